"""`backends` and `profiles`."""

import logging
from dataclasses import asdict

import click

from kcut_hw.cli.options import account_options, json_option
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit
from kcut_hw.options import defaults

log = logging.getLogger(__name__)


@click.command("backends")
@click.option(
    "--real/--simulated", default=None, help="List only the account's devices, or only the fake ones."
)
@account_options
@json_option
def backends_command(as_json: bool, real: bool | None, account: str | None, instance: str | None) -> None:
    """List the account's devices and the fake ones, with their status, queue and median errors."""
    with show_progress() as progress:
        from kcut_hw.execution.catalogue import summarise_account, summarise_fakes
        from kcut_hw.execution.ibm.account import Account, NoAccountError
        from kcut_hw.report.terminal.jobs import show_devices
        from kcut_hw.transpile.profile import load_profile

        profile = load_profile(defaults.PROFILE)
        try:
            summaries = (
                [] if real is False else summarise_account(Account(account, instance), profile, progress)
            )
        except NoAccountError as error:
            if real or instance:
                raise
            log.info("Only simulated devices are listed. %s", error)
            summaries = []
        if not real:
            summaries += summarise_fakes(profile, progress)
    emit(as_json, {"backends": list(map(asdict, summaries))}, lambda: show_devices(summaries))


@click.command("profiles")
@json_option
def profiles_command(as_json: bool) -> None:
    """List the transpile profiles. With --json, every setting is shown."""
    from kcut_hw.report.terminal.parts import table
    from kcut_hw.transpile.profile import list_profiles

    profiles = list_profiles()
    rows = [(profile.name, profile.description) for profile in profiles]
    emit(as_json, {"profiles": [p.model_dump() for p in profiles]}, lambda: table(("profile", "use"), rows))

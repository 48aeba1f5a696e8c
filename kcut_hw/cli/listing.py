"""`backends` and `profiles`."""

import logging
from dataclasses import asdict

import click

from kcut_hw.cli.flags import command
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit_json, show
from kcut_hw.options.table import DEFAULT_PROFILE, AccountOptions

log = logging.getLogger(__name__)


@command("backends", AccountOptions)
@click.option(
    "--real/--simulated", default=None, help="List only the account's devices, or only the fake ones."
)
def backends_command(as_json: bool, real: bool | None, account: str | None, instance: str | None) -> None:
    """List the account's devices and the fake ones, with their status, queue and median errors."""
    with show_progress() as progress:
        from kcut_hw.execution.accounts import Account, NoAccountError
        from kcut_hw.execution.catalogue import summarise_account, summarise_fakes
        from kcut_hw.report.terminal.jobs import show_devices
        from kcut_hw.transpile.profile import load_profile

        profile = load_profile(DEFAULT_PROFILE)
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
    if as_json:
        emit_json({"backends": list(map(asdict, summaries))})
    else:
        show(show_devices(summaries))


@command("profiles")
def profiles_command(as_json: bool) -> None:
    """List the transpile profiles. With --json, every setting is shown."""
    from kcut_hw.report.terminal.jobs import show_profiles
    from kcut_hw.transpile.profile import list_profiles

    profiles = list_profiles()
    if as_json:
        emit_json({"profiles": [profile.model_dump() for profile in profiles]})
    else:
        show(show_profiles(profiles))

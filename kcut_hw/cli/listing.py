"""`backends` and `profiles`."""

from dataclasses import asdict

import click

from kcut_hw.cli.options import json_option
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit


@click.command("backends")
@json_option
def backends_command(as_json: bool) -> None:
    """List the devices, with their working qubits and median errors."""
    with show_progress() as progress:
        from kcut_hw.execution.backends import fake_names, open_backend
        from kcut_hw.execution.catalogue import DeviceSummary, summarise_device
        from kcut_hw.report.terminal import table
        from kcut_hw.report.text import percent
        from kcut_hw.transpile.profile import load_profile

        profile = load_profile("default")
        summaries: list[DeviceSummary] = []
        for name in fake_names():
            progress("Reading calibrations", len(summaries), len(fake_names()))
            summaries.append(summarise_device(open_backend(name).device, profile))
    summaries.sort(key=lambda summary: -summary.qubits)
    rows = [
        (
            s.name,
            s.qubits,
            s.usable_qubits,
            s.two_qubit_gate or "-",
            percent(s.median_two_qubit_error),
            percent(s.median_readout_error),
        )
        for s in summaries
    ]
    columns = ("backend", "qubits", "usable", "2q gate", "median 2q error", "median readout error")
    emit(
        as_json, {"backends": list(map(asdict, summaries))}, lambda: table(columns, rows, right=(1, 2, 4, 5))
    )


@click.command("profiles")
@json_option
def profiles_command(as_json: bool) -> None:
    """List the transpile profiles. With --json, every setting is shown."""
    from kcut_hw.report.terminal import table
    from kcut_hw.transpile.profile import list_profiles

    profiles = list_profiles()
    rows = [(profile.name, profile.description) for profile in profiles]
    emit(as_json, {"profiles": [p.model_dump() for p in profiles]}, lambda: table(("profile", "use"), rows))

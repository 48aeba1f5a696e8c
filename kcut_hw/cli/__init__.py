"""The `kcut-hw` command: parse, call, print.

Words go in, one public function is called, and `report/terminal/` shows its result. Start with `running.py`, and then
`flags.py`, `calling.py` and `session.py`, which all commands share. Work is imported late, to keep `--help` instant.
"""

import gc
from typing import Any

import click

from kcut_hw.cli.listing import backends_command, profiles_command
from kcut_hw.cli.planning import (
    build_command,
    compile_command,
    inspect_command,
    predict_command,
    resources_command,
    simulate_command,
)
from kcut_hw.cli.reporting import report_command
from kcut_hw.cli.running import (
    analyse_command,
    cancel_command,
    collect_command,
    run_command,
    submit_command,
    tune_command,
)
from kcut_hw.cli.session import plain_errors
from kcut_hw.cli.studying import study_command


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        # Imports and compiling make many objects and little garbage, and the search for it slows them.
        gc.set_threshold(200_000, 20, 20)
        with plain_errors():
            return super().invoke(ctx)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return super().get_command(ctx, "analyse" if cmd_name == "analyze" else cmd_name)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="kcut-hw", prog_name="kcut-hw")
def main() -> None:
    """QAOA for weighted MAX k-CUT on IBM quantum devices.

    GRAPH is a file, - for standard input, or a generator such as regular:n=20,d=3,seed=1.

    Exit status: 0 done, 1 failed, 2 bad input or usage, 3 job not finished yet.
    """


for _command in (
    inspect_command,
    simulate_command,
    build_command,
    compile_command,
    predict_command,
    resources_command,
    run_command,
    submit_command,
    tune_command,
    analyse_command,
    collect_command,
    cancel_command,
    study_command,
    report_command,
    backends_command,
    profiles_command,
):
    main.add_command(_command)

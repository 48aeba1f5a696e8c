"""`study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kcut_hw.cli.calling import call
from kcut_hw.cli.flags import command
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit, emit_json, show
from kcut_hw.errors import KcutError, NotFinishedError
from kcut_hw.options.table import StudyOptions

if TYPE_CHECKING:
    from kcut_hw.workflow.study.table import Study


@command("study", StudyOptions)
@click.argument("file", metavar="FILE.toml", type=click.Path(path_type=Path, readable=False))
@click.option("--out", metavar="DIR", type=click.Path(path_type=Path), help="The study's folder.")
@click.option("--dry-run", is_flag=True, help="List the cells and estimate their cost, and do no more.")
def study_command(as_json: bool, file: Path, out: Path | None, dry_run: bool, **options: Any) -> None:
    """Run a grid of graphs, colours, ansatzes, depths, devices and noise scales.

    The same command again does only what is missing, and never pays twice.
    """
    from kcut_hw.workflow.study.file import read_study_file

    if out is None and not dry_run:
        raise click.UsageError("Missing option '--out'.")
    if dry_run and options["resend"]:
        raise click.UsageError(
            "A dry run does not ask which jobs cost nothing. Without --yes, --resend gives a quote."
        )
    # A wrong file is refused before the heavy libraries load.
    study_file = read_study_file(file)
    if dry_run or out is None:
        from kcut_hw.workflow.study.cluster.pool import check_cluster_options
        from kcut_hw.workflow.study.estimate import estimate_study

        check_cluster_options(options["workers"], options["scheduler"])
        with show_progress() as progress:
            estimate = estimate_study(study_file, out, options | {"progress": progress})
        emit(estimate, as_json)
        return

    from kcut_hw.report.terminal.study import show_study

    study = call("run_study", file, out, **options)
    if as_json:
        emit_json(study.to_dict() | {"folder": str(out)})
    else:
        show(show_study(study, out))
    _raise_unless_finished(study)


def _raise_unless_finished(study: "Study") -> None:
    counts = study.counts
    total = len(study.rows)
    if counts["failed"]:
        raise KcutError(f"{counts['failed']:,} of {total:,} cells failed. The status column says why.")
    if counts["pending"]:
        raise NotFinishedError(
            f"{counts['pending']:,} of {total:,} cells wait for their jobs. Run the same command later."
        )

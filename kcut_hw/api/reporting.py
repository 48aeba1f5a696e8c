"""`write_report`. The folders are only read, and no network is used."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Unpack

from kcut_hw.api.files import read_path
from kcut_hw.api.keywords import takes_options
from kcut_hw.errors import InputError
from kcut_hw.options.table import DEFAULT_FORMATS, PathSource, ReportOptions
from kcut_hw.progress import Progress, silent
from kcut_hw.report.figures.saving import check_figures
from kcut_hw.report.pages.page import Page
from kcut_hw.report.pages.runs import MOST_IN_FULL
from kcut_hw.report.reporting import make_page, write_page
from kcut_hw.system.files import check_output_file
from kcut_hw.workflow.collecting import read_result
from kcut_hw.workflow.store.folder import RECORD, holds_runs
from kcut_hw.workflow.study.table import MANIFEST, read_study


@takes_options
def write_report(
    folders: PathSource | Sequence[PathSource], out: PathSource, **options: Unpack[ReportOptions]
) -> list[Path]:
    """Write one HTML page for runs or studies, and give the files written. A tuning shows the rounds that are in.

    Raises:
        InputError: if a folder holds neither a run nor a study, or a file cannot be written.
        NotFinishedError: if a run has no shots yet.
    """
    progress = options["progress"]
    formats = DEFAULT_FORMATS if options["formats"] is None else options["formats"]
    page_path = read_path(out, "The page")
    check_output_file(page_path, (".html", ".htm"))
    figures = None if options["figures"] is None else Path(options["figures"])
    if figures:
        check_figures(figures, formats)
    return write_page(read_page(folders, progress), page_path, figures, formats, progress)


def read_page(folders: PathSource | Sequence[PathSource], progress: Progress = silent) -> Page:
    """Lay out the runs, tunings and studies in some folders."""
    paths = _list_folders(folders)
    studies = [read_study(path) for path in paths if not holds_runs(path)]
    run_folders = list(filter(holds_runs, paths))
    runs = []
    for done, folder in enumerate(run_folders):
        progress("Analysing the runs", done, len(run_folders))
        runs.append(read_result(folder, progress, predicted=len(run_folders) <= MOST_IN_FULL))
    return make_page(studies, runs)


def _list_folders(folders: object) -> list[Path]:
    several = folders if isinstance(folders, Iterable) and not isinstance(folders, str) else [folders]
    paths = [read_path(folder, "A folder") for folder in several]
    if not paths:
        raise InputError("Name at least one folder of a run or a study.")
    for path in paths:
        if not ((path / MANIFEST).is_file() or holds_runs(path)):
            raise InputError(
                f"{path} is not the folder of a run or a study: it has no {RECORD} or {MANIFEST}."
            )
    return list({path.resolve(): path for path in paths}.values())

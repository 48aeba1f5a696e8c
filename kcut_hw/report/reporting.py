"""From run and study folders to a page and its figures. The folders are only read, and no network is used."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from kcut_hw.errors import InputError, NotFinishedError
from kcut_hw.execution.accounts import Account
from kcut_hw.execution.job import Samples
from kcut_hw.progress import Progress, silent
from kcut_hw.report.figures.saving import check_figures, write_figures
from kcut_hw.report.pages.page import Page, nest_pages, render_page
from kcut_hw.report.pages.run import make_run_page
from kcut_hw.report.pages.runs import MOST_IN_FULL, make_runs_page
from kcut_hw.report.pages.study import make_study_page
from kcut_hw.report.text import join
from kcut_hw.system.files import check_output_file, write_atomically
from kcut_hw.workflow.paid.status import read_submission, require_alive
from kcut_hw.workflow.result import Result, analyse_run
from kcut_hw.workflow.running import open_run
from kcut_hw.workflow.steps import predict
from kcut_hw.workflow.store.folder import RECORD
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.store.shots import read_samples
from kcut_hw.workflow.study.table import MANIFEST, Study, read_study
from kcut_hw.workflow.tuning.folder import holds_tuning, open_rounds, require_all_rounds
from kcut_hw.workflow.tuning.result import join_rounds

__all__ = ["MOST_IN_FULL", "make_page", "read_page", "write_page", "write_report"]

PathSource = str | os.PathLike[str]


def write_report(
    folders: PathSource | Sequence[PathSource],
    out: PathSource,
    *,
    figures: PathSource | None = None,
    formats: Sequence[str] = ("svg",),
    progress: Progress = silent,
) -> list[Path]:
    """Write one HTML page for runs or studies, and give the files written.

    With `figures`, each figure also goes into that folder, in each of `formats`: svg, pdf or png.

    Raises:
        InputError: if a folder holds neither a run nor a study, or a file cannot be written.
        NotFinishedError: if a run has no shots yet.
    """
    check_output_file(Path(out), (".html", ".htm"))
    if figures is not None:
        check_figures(Path(figures), formats)
    page = read_page([folders] if isinstance(folders, str | os.PathLike) else folders, progress)
    return write_page(page, Path(out), None if figures is None else Path(figures), formats, progress)


def make_page(studies: Sequence[Study], runs: Sequence[tuple[Result, Samples]]) -> Page:
    """Lay out one page with a part for each study, and one for all the runs. There must be something to show."""
    pages = list(map(make_study_page, studies))
    details = [make_run_page(*run) for run in runs] if len(runs) <= MOST_IN_FULL else []
    if len(runs) > 1:
        pages.append(make_runs_page([result for result, _ in runs], details))
    else:
        pages += details
    if len(pages) == 1:
        return pages[0]
    sources: dict[str, str] = {}
    for page in pages:
        for source, statement in page.sources.items():
            if statement not in sources.get(source, ""):
                sources[source] = join(" ", sources.get(source), statement)
    return Page(
        f"{len(pages)} parts",
        f"Part 1 of {len(pages)}: {pages[0].answer}",
        sources,
        nest_pages(pages, "part"),
    )


def write_page(
    page: Page, out: Path, figures: Path | None, formats: Sequence[str], progress: Progress
) -> list[Path]:
    """Write the page, and each of its figures into the folder `figures` if there is one. Give the files written."""
    progress("Drawing the page", 0, None)
    write_atomically(out, render_page(page).encode())
    drawn = write_figures(page.charts, figures, formats, progress) if figures else []
    return [out, *drawn]


def read_page(folders: Sequence[PathSource], progress: Progress = silent) -> Page:
    """Lay out the runs, tunings and studies in some folders."""
    paths = list({Path(folder).resolve(): Path(folder) for folder in folders}.values())
    if not paths:
        raise InputError("Name at least one folder of a run or a study.")
    for path in paths:
        if not ((path / MANIFEST).is_file() or (path / RECORD).is_file() or holds_tuning(path)):
            raise InputError(
                f"{path} is not the folder of a run or a study: it has no {RECORD} or {MANIFEST}."
            )
    runs = [path for path in paths if (path / RECORD).is_file() or holds_tuning(path)]
    return make_page([read_study(path) for path in paths if path not in runs], _read_runs(runs, progress))


def _read_runs(folders: Sequence[Path], progress: Progress) -> list[tuple[Result, Samples]]:
    runs = []
    for done, folder in enumerate(folders):
        progress("Analysing the runs", done, len(folders))
        run = open_run(folder)
        samples = _require_samples(run)
        result = analyse_run(
            _with_prediction(run, progress) if len(folders) <= MOST_IN_FULL else run, samples
        )
        runs.append((_join_tuning(folder, result) if holds_tuning(folder) else result, samples))
    return runs


def _join_tuning(folder: Path, last: Result) -> Result:
    runs = open_rounds(folder, Account())
    require_all_rounds(folder, runs)
    return join_rounds(folder, runs, list(map(_require_samples, runs)), last)


def _require_samples(run: Run) -> Samples:
    samples = read_samples(run)
    if samples is None:
        require_alive(run, read_submission(run))
        raise NotFinishedError(
            f"{run.folder} has no shots yet. Get them with `kcut-hw collect`, and try again."
        )
    return samples


def _with_prediction(run: Run, progress: Progress) -> Run:
    """Give a study's cell the prediction that `run` would have made."""
    record = run.record
    if not record.prediction_deferred:
        return run
    noise = run.executor.expect_noise(record.calibration)
    prediction = predict(
        record.problem,
        record.compiled,
        noise,
        record.seed,
        progress,
        ideal=record.ideal,
        is_real=record.noise_scale == 1,
    )
    return replace(run, record=record.model_copy(update={"prediction": prediction}))

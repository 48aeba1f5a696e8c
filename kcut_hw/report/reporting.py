"""From the results of runs and studies to one page and its figures."""

from collections.abc import Sequence
from pathlib import Path

from kcut_hw.execution.job import Samples
from kcut_hw.progress import Progress
from kcut_hw.report.figures.saving import write_figures
from kcut_hw.report.pages.page import Page, nest_pages, render_page
from kcut_hw.report.pages.run import make_run_page
from kcut_hw.report.pages.runs import MOST_IN_FULL, make_runs_page
from kcut_hw.report.pages.study import make_study_page
from kcut_hw.system.files import write_atomically
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.study.table import Study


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
    sources = [source for page in pages for source in page.sources]
    return Page(
        f"{len(pages)} parts",
        f"Part 1 of {len(pages)}: {pages[0].answer}",
        list(dict.fromkeys(sources)),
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

"""What a page is made of, and its HTML. All text is escaped; only our own figures, style and script are not."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from kcut_hw.report.figures.chart import Chart, inline_svg
from kcut_hw.report.text import printable
from kcut_hw.report.wording.parts import Facts, ReportTable, list_lines
from kcut_hw.report.wording.sources import SOURCES
from kcut_hw.system.wording import listed

# The few large numbers at the top of a page: for each label, the value and a line below it.
Tiles = dict[str, tuple[str, str]]
# A badge and a sentence for each source of a page's numbers.
Sources = list[tuple[str, str]]


@dataclass(frozen=True)
class Section:
    """One heading and what stands below it. `listings` are blocks of text by title. All but the first start folded."""

    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    table: ReportTable | None = None
    facts: Facts = field(default_factory=dict)
    listings: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Page:
    """A report that opens with its `answer`."""

    title: str
    answer: str
    sources: Sources
    sections: Sequence[Section]
    tiles: Tiles = field(default_factory=dict)
    notes: Sequence[str] = ()

    @property
    def charts(self) -> list[Chart]:
        """All figures, in their order on the page."""
        return [chart for section in self.sections for chart in section.charts]


def state_sources(runs: Iterable[tuple[str, str]]) -> Sources:
    """Give a badge and a sentence for each source among these pairs of a source and a device."""
    devices = defaultdict(list)
    for source, device in dict.fromkeys(runs):
        devices[source].append(device)
    sources = [
        (source.capitalize(), SOURCES[source].statement.format(listed(names, 6)))
        for source, names in devices.items()
    ]
    return sources or [("No results", "Nothing has been measured or simulated yet.")]


def nest_pages(pages: Iterable[Page], stem: str) -> list[Section]:
    """Turn whole pages into numbered sections of another, with figures whose names stay distinct."""
    sections = []
    for number, page in enumerate(pages, 1):
        title = f"{stem.capitalize()} {number}: {page.title}"
        sections.append(Section(title, page.answer, facts={**dict(page.sources), "Note": list(page.notes)}))
        for section in page.sections:
            charts = [replace(chart, name=f"{stem}{number}-{chart.name}") for chart in section.charts]
            sections.append(replace(section, title=f"{section.title} ({stem} {number})", charts=charts))
    return sections


def render_page(page: Page) -> str:
    """Give the page as HTML that needs no network. The browser is told to run no script but ours."""
    script = _read_template("page.js")
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    return environment.from_string(_read_template("page.html")).render(
        page=page,
        style=Markup(_read_template("page.css")),
        script=Markup(script),
        script_hash=script_hash,
        draw=lambda chart: Markup(inline_svg(chart)),
        list_lines=list_lines,
        version=version("kcut-hw"),
    )


def _read_template(name: str) -> str:
    return (files("kcut_hw.report") / "templates" / name).read_text(encoding="utf-8")

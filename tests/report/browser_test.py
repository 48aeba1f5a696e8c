"""Every kind of page, as Chromium shows it."""

import io
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import kcut_hw
from tests.report.browser import DESKTOP, PHONE
from tests.report.subjects import FILE_NAME, LABELS, SHOWN_LABELS
from tests.standin.harness import call_json

STANDIN = Path(__file__).parents[1] / "samples/run-format-1-standin"
RUN_FIGURES = ["ratios", "cuts", "colouring", "device", "losses"]
FIGURES = {
    "run": RUN_FIGURES,
    "large": RUN_FIGURES,
    "runs": ["comparison", "kept", *(f"run{number}-{name}" for number in (1, 2) for name in RUN_FIGURES)],
    "study": ["layers-1-k2", "gates-1-k2", "noise-1-k2"],
    "resources": ["gates-1", "predictions-1"],
}
SOURCES = {"runs": ["Simulated", "Stand-in"], "resources": ["Predicted"]}

CUT_OFF_LABELS = """[...document.querySelectorAll("svg text")].filter((text) => {
  const [inner, outer] = [text, text.closest("svg")].map((element) => element.getBoundingClientRect());
  return Math.max(outer.left - inner.left, inner.right - outer.right, outer.top - inner.top,
    inner.bottom - outer.bottom) > 2;
}).map((text) => text.textContent)"""
IDS = '[...document.querySelectorAll("[id]")].map((element) => element.id)'


@pytest.fixture(scope="session")
def page(browser, request, inputs):
    """Give the file of a kind of page, which is made when a test first asks for it."""

    def list_folders(kind):
        if kind == "study":
            return [request.getfixturevalue("study_folder")]
        if kind == "large":
            options = {"backend": "fake_fez", "profile": "fast", "shots": 50, "engine": "fast"}
            return [kcut_hw.run("grid:rows=2,cols=35", 2, out=inputs / "large", **options).folder]
        return [request.getfixturevalue("result").folder, *[STANDIN] * (kind == "runs")]

    @cache
    def make(kind):
        path = inputs / f"{kind}.html"
        if kind == "resources":
            call_json(
                f"resources complete:n=3 -k 2 --backend fake_manila --profile {inputs}/p.toml --out {path}"
            )
        else:
            kcut_hw.write_report(list_folders(kind), path)
        return path

    return make


@pytest.mark.parametrize("kind", FIGURES)
def test_a_page_stands_alone_and_fits_a_desktop_and_a_phone(browser, page, kind):
    for width in (DESKTOP, PHONE):
        browser.open(page(kind), width)
        assert browser.evaluate("document.documentElement.scrollWidth") == width
        assert browser.evaluate(CUT_OFF_LABELS) == []
        assert browser.complaints == []
        assert [url for url in browser.requests if not url.startswith("data:")] == [page(kind).as_uri()]
    ids = browser.evaluate(IDS)
    assert len(ids) == len(set(ids))
    assert (
        browser.evaluate('[...document.querySelectorAll("figure:has(svg)")].map(f => f.id)') == FIGURES[kind]
    )
    assert browser.read("header .origin strong") == SOURCES.get(kind, ["Simulated"])
    assert "random colouring" in browser.read("h1")[0]


def test_a_large_graph_is_painted_with_every_vertex_apart(browser, page):
    browser.open(page("large"))
    boxes = browser.evaluate(
        """[...document.querySelectorAll("#colouring text")].filter((text) => /^\\d+$/.test(text.textContent))
        .map((text) => text.getBoundingClientRect()).map((box) => [box.x + box.width / 2, box.y + box.height / 2])"""
    )
    centres = np.array(boxes)
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2) + 99 * np.eye(len(centres))
    assert (len(centres), gaps.min() > 12) == (70, True)
    (left, top), (right, bottom) = centres.min(axis=0), centres.max(axis=0)
    picture = Image.open(io.BytesIO(browser.photograph())).convert("RGB").crop((left, top, right, bottom))
    painted = {colour for count, colour in picture.getcolors(1 << 24) if count > 1000}
    assert painted >= {(0x56, 0xB4, 0xE9), (0xE6, 0x9F, 0x00)}


def test_names_stay_text(browser, page):
    browser.open(page("run"))
    assert browser.evaluate("document.title") == f"MAX 2-CUT of {FILE_NAME}"
    assert set(SHOWN_LABELS[:3]) < set(browser.read("#colouring text"))
    assert all(label in " ".join(browser.read(".facts dd")) for label in SHOWN_LABELS)
    assert browser.read("#x, b, i, img") == []
    browser.open(page("study"))
    assert browser.read(".subject") == [f"Study: {LABELS[-1]}"]
    assert FILE_NAME in browser.read("td")
    assert browser.read("#x, b, i, img") == []


def test_a_column_sorts_by_value_with_missing_values_last(browser, page):
    browser.open(page("study"))
    table = "section:last-of-type"

    def sort(name):
        column = browser.read(f"{table} th").index(name) + 1
        browser.evaluate(
            f"document.querySelector({json.dumps(f'{table} th:nth-child({column}) button')}).click()"
        )
        return browser.read(f"{table} td:nth-child({column})")

    for descending in (False, True):
        shown = sort("mitigated")
        ratios = [float(text.split()[0]) for text in shown[:4]]
        assert (len(set(ratios)), ratios, shown[4:]) == (4, sorted(ratios, reverse=descending), ["-"] * 4)
    assert sort("noise") == ["0.5"] * 4 + ["1"] * 4
    sort("status")
    assert sort("status")[0].startswith("skipped")

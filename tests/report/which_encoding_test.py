"""The script behind docs/which-encoding.md, on tables with made-up numbers."""

from itertools import product

import pytest

from kcut_hw.workflow.study.table import Study, write_study
from scripts import which_encoding
from tests.report.subjects import make_row

PLACES = [{"backend": backend, "graph": graph} for backend, graph in product("xy", "ab")]
OTHERS = [{"encoding": name, "mixer": "x"} for name in ("less-than-k", "balanced")]


@pytest.fixture
def studies(tmp_path):
    encodings = [make_row(0.7, **place) for place in PLACES]
    encodings += [
        make_row(0.6 + 0.04 * (p["graph"] == "a"), **p, **other) for p in PLACES for other in OTHERS
    ]
    # A second layer adds 0.05 at half the noise and takes 0.2 at the whole, so it is even at 0.6.
    ratios = {(1, 0.5): 0.8, (2, 0.5): 0.85, (1, 1): 0.7, (2, 1): 0.5}
    layers = [
        make_row(r, layers=p, noise_scale=s, **place) for place in PLACES for (p, s), r in ratios.items()
    ]
    tables = {"encodings": encodings, "one-hot": encodings, "second-layer": layers, "second-layer-8": layers}
    for name, rows in tables.items():
        (tmp_path / name).mkdir()
        write_study(tmp_path / name, Study(title=name, rows=rows))
    return tmp_path


def test_the_tables_name_the_winner_and_the_break_even(studies, capsys):
    which_encoding.main(studies, studies / "figures")
    printed = capsys.readouterr().out
    assert "| 3 | 0.500 | **0.700 (10)** | 0.620 (10) | = | +0.080 ± 0.020 |" in printed
    assert "| -0.200 ± 0.000 | 0.60 (0.60 to 0.60) |" in printed
    assert ["simulated" in path.read_text("utf-8") for path in (studies / "figures").iterdir()] == [True] * 2


def test_an_unfinished_study_gives_no_answer(studies):
    pending = make_row(0.7).model_copy(update={"status": "pending", "numbers": None})
    write_study(studies / "one-hot", Study(title="", rows=[pending]))
    with pytest.raises(SystemExit, match="pending"):
        which_encoding.main(studies, studies / "figures")

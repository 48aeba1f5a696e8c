import csv
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.errors import InputError
from kcut_hw.ideal.training.landscape import Landscape
from kcut_hw.report.landscape import SUFFIXES, draw_landscape, write_landscape

LANDSCAPE = Landscape(
    np.array([0.0, 0.5, 1.0]),
    np.array([-1.0, 1.0]),
    np.array([[1.0, 2], [3, 4], [6, 5]]),
    Angles((0.9,), (-0.8,)),
    6.5,
)


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".PNG"])
def test_each_format_is_itself_and_repeats_exactly(tmp_path, suffix):
    paths = [tmp_path / f"{name}{suffix}" for name in "ab"]
    for path in paths:
        write_landscape(path, LANDSCAPE, optimum=8.0, title="kite")
    magic = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF", ".csv": b"gamma,"}[suffix.lower()]
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert sorted(tmp_path.iterdir()) == paths


@pytest.mark.parametrize(("optimum", "ratio"), [(8.0, "0.5"), (None, ""), (0.0, "")])
def test_the_table_has_one_row_per_point(tmp_path, optimum, ratio):
    write_landscape(tmp_path / "l.csv", LANDSCAPE, optimum=optimum, title="")
    rows = list(csv.DictReader((tmp_path / "l.csv").read_text().splitlines()))
    assert len(rows) == 6
    assert rows[3] == {"gamma": "0.5", "beta": "1.0", "cut": "4.0", "ratio": ratio}


def test_gamma_runs_across_and_the_best_point_is_marked():
    axes = Figure().subplots()
    image = draw_landscape(axes, LANDSCAPE)
    assert image.get_array()[0].tolist() == [1, 3, 6]
    assert (axes.get_xlim(), axes.get_ylim()) == ((-0.25, 1.25), (-2, 2))
    assert axes.lines[0].get_xydata().tolist() == [[0.9, -0.8]]


@pytest.mark.filterwarnings("error")
def test_a_title_stays_text(tmp_path):
    title = r"$\nonsense{$ <b>&_x^2 图"
    write_landscape(tmp_path / "l.svg", LANDSCAPE, optimum=None, title=title + "\x01")
    texts = [text.strip() for text in ElementTree.parse(tmp_path / "l.svg").getroot().itertext()]
    assert title + r"\x01" in texts
    assert "best: mean cut 6.5 at gamma 0.9, beta -0.8" in texts


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.png, \.svg, \.pdf, \.csv"):
        write_landscape(tmp_path / "l.gif", LANDSCAPE, optimum=None, title="")

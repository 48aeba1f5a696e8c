"""The reproduction script, run as a user runs it, on reference tables made by the dense oracle."""

import subprocess
import sys
from pathlib import Path

from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.problem.sources import load_graph
from tests.oracles import dense_cut

SCRIPT = Path(__file__).parents[2] / "scripts" / "reproduce_paper.py"


def test_it_writes_a_page_resumes_and_reports_misses(tmp_path):
    def reproduce(paper_ratio):
        (tmp_path / "depth.csv").write_text(f"graph,k,encoding,mixer,p1,p2\n{case},0.5,{paper_ratio}\n")
        options = ["--fixed-angles", "fixed.csv", "--p1", "p1.csv", "--depth", "depth.csv", "--out", "paper"]
        command = [sys.executable, SCRIPT, "kite.edgelist", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    case = "kite,3,subspace,grover"
    (tmp_path / "kite.edgelist").write_text("0 1 1\n1 2 2\n2 0 1\n2 3 1\n")
    cut = dense_cut(
        load_graph(tmp_path / "kite.edgelist"), make_ansatz(3, None, "grover"), Angles((0.4,), (0.9,))
    )
    (tmp_path / "fixed.csv").write_text(
        f"graph,k,encoding,mixer,gammas,betas,expected_cut\n{case},0.4,0.9,{cut}\n"
    )
    (tmp_path / "p1.csv").write_text(
        f"graph,k,encoding,mixer,paper_ratio,exact_ratio\n{case},0.7,{cut / 5}\n"
    )

    first = reproduce(0.6)
    assert first.returncode == 0, first.stderr
    assert "p=2" in first.stderr
    assert "2 of 2 points" in (tmp_path / "paper.md").read_text()
    assert (tmp_path / "paper" / "landscapes-kite.png").exists()

    second = reproduce(1.1)
    assert second.returncode == 1
    assert "p=2" not in second.stderr
    assert "below the paper at p=2" in second.stdout
    page = (tmp_path / "paper.md").read_text()
    assert "1 of 2 points" in page
    assert page.count("<!-- depth -->") == 1

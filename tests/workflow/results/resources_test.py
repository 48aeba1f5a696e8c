import csv
import io
import json

import pytest
from click.testing import CliRunner
from rich.console import Console

import kcut_hw
from kcut_hw.cli import main
from kcut_hw.errors import KcutError
from kcut_hw.report.resource_files import format_csv, format_markdown
from kcut_hw.report.terminal.resources import show_resources
from kcut_hw.report.terminal.results import show_compilation
from kcut_hw.report.terminal.run import show_result
from kcut_hw.workflow.plan import device
from tests.devices import exact_cut
from tests.noise.exact import FIXED
from tests.oracles import build_graph

TRIANGLE = build_graph([("=a|b", "c", 1), ("c", "d", 2), ("d", "=a|b", 1)])


def rendered(report, width):
    console = Console(file=io.StringIO(), width=width)
    console.print(report)
    return console.file.getvalue()


def test_rows_that_are_too_wide_or_fail_do_not_stop_the_rest():
    found = kcut_hw.resources(TRIANGLE, 4, backend=["fake_manila", "fake_manila"], profile=FIXED)
    rows = {row.name: row for row in found.rows}
    assert len(rows) == len(found.rows) == 12
    assert (rows["one-hot+xy"].fits, rows["subspace+grover"].status) == (False, "failed")
    assert rows["balanced+x"].same_as == "subspace+lx"
    assert found.recommended.row.predicted.ratio == max(row.predicted.ratio or 0 for row in found.rows)
    table = list(csv.DictReader(io.StringIO(format_csv(found))))
    assert (table[0]["fixed_vertex"], float(table[0]["ideal_ratio"])) == ("'=a|b", found.rows[0].ideal.ratio)
    assert r"=a\|b is fixed" in format_markdown(found)
    assert "subspace+grover-box " in rendered(show_resources(found), 80).split("Same")[0]


def test_the_command_reports_a_failure_in_every_row(monkeypatch, tmp_path):
    def fail(*_, **__):
        raise KcutError("Broken.")

    monkeypatch.setattr(device, "route_circuit", fail)
    line = f"resources regular:n=4,d=3 -k 2 --backend fake_manila --json --out {tmp_path / 'table.md'}"
    data = json.loads(CliRunner().invoke(main, line.split()).stdout)
    assert data["recommended"] is None
    assert {row["status"] for row in data["rows"]} == {"failed", "does not fit"}
    assert "Broken." in (tmp_path / "table.md").read_text()


def test_a_run_with_a_fixed_vertex_on_the_fast_engine(tmp_path):
    result = kcut_hw.run(TRIANGLE, 3, backend="fake_manila", profile=FIXED, engine="fast", out=tmp_path / "r")
    assert result.ideal.cut == pytest.approx(exact_cut(result.record.compiled, TRIANGLE))
    assert result.mitigated.ratio == pytest.approx(result.predicted.ratio, abs=3 * result.mitigated.stderr)
    assert kcut_hw.collect(tmp_path / "r").to_dict() == result.to_dict()
    report = rendered(show_result(result), 300)
    assert all(
        text in report
        for text in ("=a|b is fixed", "trained; first layer", "engine fast", "nine runs of ten")
    )


def test_a_compiled_circuit_names_its_fixed_vertex():
    compilation = kcut_hw.compile_circuit(TRIANGLE, 2, backend="fake_manila", profile=FIXED)
    assert compilation.to_dict()["fixed_vertex"] == "=a|b"
    assert "=a|b has colour 0" in rendered(show_compilation(compilation), 300)

"""The shape of the package, where the import contracts in pyproject.toml do not reach."""

import ast
from pathlib import Path

import grimp
import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = sorted(path.parent for path in (ROOT / "kcut_hw").rglob("__init__.py"))


def test_no_modules_import_each_other_even_inside_a_function():
    imports = grimp.build_graph("kcut_hw", cache_dir=None)
    graph = nx.DiGraph(
        {module: imports.find_modules_directly_imported_by(module) for module in imports.modules}
    )
    assert [cycle for cycle in nx.strongly_connected_components(graph) if len(cycle) > 1] == []


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_a_package_is_small_and_says_where_to_start(package):
    assert len(list(package.glob("[!_]*.py"))) <= 16
    assert "\n" in ast.get_docstring(ast.parse((package / "__init__.py").read_text(encoding="utf-8")))

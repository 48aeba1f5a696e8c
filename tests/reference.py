"""The optional reference data beside the checkout. Tests that need it skip where it is absent."""

import csv
from pathlib import Path

import pytest

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.problem.sources import load_graph

REFERENCE = Path(__file__).parents[2] / "shared"
needs_reference = pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference data is absent")


def reference_rows(table):
    path = REFERENCE / "reference" / f"{table}.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def reference_graph(name):
    return load_graph(REFERENCE / "graphs" / "suite" / f"{name}.edgelist")


def row_angles(row):
    return Angles(tuple(row["gammas"].split()), tuple(row["betas"].split()))


def row_id(row):
    return "-".join(row[key] for key in ("graph", "k", "encoding", "mixer"))

"""Small studies in the working folder, and their tables as a user reads them."""

import csv
import json
from pathlib import Path

from tests.standin.harness import GRAPH, set_profile

STUDY = "study s.toml --out out --workers 0"
_SMALL = {"graphs": ["g.txt"], "k": [2], "backends": ["fake_manila"], "profiles": ["p.toml"], "shots": 100}


def enter(folder, monkeypatch):
    monkeypatch.chdir(folder)
    Path("g.txt").write_text(GRAPH)
    set_profile()


def write_study(**changes):
    lines = (f"{key} = {json.dumps(value)}" for key, value in (_SMALL | changes).items())
    Path("s.toml").write_text("\n".join(lines))


def read_table(folder="out"):
    with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_states(folder="out"):
    return [row["status"].partition(":")[0] for row in read_table(folder)]


def stamp_cells(folder="out"):
    """Give what changes if a cell is computed again: each run has a random tag."""
    records = Path(folder).glob("cells/[!.]*/run.json")
    return {path.parent.name: json.loads(path.read_bytes())["tag"] for path in records}

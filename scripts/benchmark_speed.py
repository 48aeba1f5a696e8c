#!/usr/bin/env python3
"""Time small questions, and print a Markdown table. With --against, an earlier commit is timed in the same run.

Each version runs in this Python, from a fresh copy with no compiled code. With --suite, the cases of a CSV file
(graph, k, backend, and perhaps encoding and mixer) are compiled too, with the cache off.
"""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
TOWERS = f"{ROOT / 'examples' / 'towers.edgelist'} -k 3 --backend fake_fez"


class Timing(NamedTuple):
    """What a command took, in seconds, and the JSON that it printed."""

    clock: float
    cpu: float
    output: dict[str, Any]


def copy_version(folder: Path, commit: str | None) -> Path:
    """Copy a commit, or else the working tree, and compile its bytecode as an installer would."""
    folder.mkdir()
    names = ["kcut_hw", "transpile_profiles"]
    pack = ["git", "archive", commit] if commit else ["tar", "-c", "--exclude=__pycache__"]
    packed = subprocess.run([*pack, *names], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=packed, check=True)
    shutil.move(folder / names[1], folder / names[0])
    subprocess.run([sys.executable, "-m", "compileall", "-q", names[0]], cwd=folder, check=True)
    return folder


def time_command(folder: Path, words: str, *, cache: bool = False) -> Timing:
    """Run the version in `folder`. The CPU time includes that of its child processes."""
    shutil.rmtree(folder / "runs", ignore_errors=True)
    variables = os.environ | {
        "KCUT_HW_CACHE": str(folder / "cache") if cache else "off",
        "PYTHONPATH": str(folder),
    }
    variables.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-m", "kcut_hw", *words.split(), "--json"]
    before = os.times()
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, check=True)
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return Timing(after.elapsed - before.elapsed, cpu, json.loads(done.stdout))


def time_small_questions(folder: Path) -> Iterator[tuple[str, Timing]]:
    """Time commands on five vertices. All but the first find their kernels compiled and the router's tables made."""
    run = f"run {TOWERS} --shots 2000"
    yield "`run` straight after an install", time_command(folder, run, cache=True)
    shutil.rmtree(folder / "cache" / "routes")
    yield "`run`", time_command(folder, run, cache=True)
    yield (
        "`compile` again with other angles",
        time_command(folder, f"compile {TOWERS} --out c.qpy --betas 0.3 --gammas 0.5", cache=True),
    )
    time_command(folder, f"resources {TOWERS} --profile fast", cache=True)
    shutil.rmtree(folder / "cache" / "routes")
    yield "`resources`", time_command(folder, f"resources {TOWERS}", cache=True)


def time_suite(folder: Path, table: Path, graphs: Path, every: int, mixer: str) -> tuple[str, Timing]:
    """Compile one in `every` of a table's cases, and give their total times and their mean number of gates."""
    timings = []
    for row in list(csv.DictReader(table.read_text().splitlines()))[::every]:
        names = f"--encoding {row.get('encoding', 'subspace')} --mixer {row.get('mixer', mixer)}"
        graph = next(graphs.resolve().glob(f"{row['graph']}.*"))
        words = f"compile {graph} -k {row['k']} {names} --backend {row['backend']} --gammas 0.4 --betas 0.3"
        timings.append(time_command(folder, f"{words} --seed 1 --out c.qpy"))
    clocks, cpus, outputs = zip(*timings, strict=True)
    gates = geometric_mean(output["two_qubit_gates"] for output in outputs)
    return f"{len(timings)} cases of {table.name}", Timing(sum(clocks), sum(cpus), {"two_qubit_gates": gates})


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_timings(work: str, now: Timing, old: Timing | None = None) -> None:
    """Print one row, with the ratios to an earlier version if there is one."""
    cells = [work, f"{now.cpu:.1f}", f"{now.clock:.1f}"]
    if old:
        cells += [f"{now.cpu / old.cpu:.2f}", f"{now.clock / old.clock:.2f}"]
        gates = old.output.get("two_qubit_gates")
        cells.append(f"{now.output['two_qubit_gates'] / gates:.2f}" if gates else "")
    print_row(*cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="a release to compare with, such as 62398b9")
    parser.add_argument("--suite", nargs=2, type=Path, action="append", default=[], metavar=("CSV", "FOLDER"))
    parser.add_argument("--every", type=int, default=1, help="take one in so many cases of a suite")
    parser.add_argument("--mixer", default="grover-box", help="for a suite that names none")
    options = parser.parse_args()
    headings = ["work", "CPU time, s", "clock, s"]
    if options.against:
        headings += [f"{what} over {options.against}'s" for what in ("CPU time", "clock", "gates")]
    print_row(*headings)
    print_row(*["---"] * len(headings))

    with tempfile.TemporaryDirectory() as scratch:
        folders = [copy_version(Path(scratch, "now"), None)]
        if options.against:
            folders.append(copy_version(Path(scratch, "old"), options.against))
        # The versions take turns, so that both meet the same load.
        for versions in zip(*map(time_small_questions, folders), strict=True):
            works, timings = zip(*versions, strict=True)
            print_timings(works[0], *timings)
        for table, graphs in options.suite:
            suites = [time_suite(folder, table, graphs, options.every, options.mixer) for folder in folders]
            works, timings = zip(*suites, strict=True)
            print_timings(works[0], *timings)


if __name__ == "__main__":
    main()

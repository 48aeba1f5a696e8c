"""Time the graph readers beside NetworkX's on the same files, in the same run.

Usage: python scripts/benchmark_reading.py [--edges 100000 1000000] [--formats edgelist graphml ...]
"""

import argparse
import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy.io import mmread, mmwrite

from kcut_hw.problem.sources import load_graph

Writer = Callable[[nx.Graph, Path], object]
Reader = Callable[[Path], Any]


def write_json(graph: nx.Graph, path: Path) -> None:
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))


def read_json(path: Path) -> nx.Graph:
    return nx.node_link_graph(json.loads(path.read_text()), edges="edges")


FORMATS: dict[str, tuple[Writer, Reader]] = {
    "edgelist": (nx.write_weighted_edgelist, nx.read_weighted_edgelist),
    "csv": (
        lambda graph, path: nx.write_weighted_edgelist(graph, path, delimiter=","),
        lambda path: nx.read_weighted_edgelist(path, delimiter=","),
    ),
    "mtx": (
        lambda graph, path: mmwrite(path, nx.to_scipy_sparse_array(graph), symmetry="symmetric"),
        lambda path: nx.from_scipy_sparse_array(mmread(path)),
    ),
    "json": (write_json, read_json),
    "pajek": (nx.write_pajek, nx.read_pajek),
    "gml": (nx.write_gml, nx.read_gml),
    "graphml": (nx.write_graphml, nx.read_graphml),
}


def make_graph(edges: int) -> nx.Graph:
    """Make a random graph of mean degree 10 with weights of six digits."""
    graph = nx.gnm_random_graph(edges // 5, edges, seed=0)
    weights = np.random.default_rng(0).integers(1, 10**6, edges) / 10**6
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "weight")
    return graph


def measure(read: Reader, path: Path, edges: int) -> float:
    """Give the processor time of one reading, which other load on the machine changes little."""
    start = time.process_time()
    graph = read(path)
    seconds = time.process_time() - start
    if len(graph.edges) != edges:
        raise SystemExit(f"{path.name}: read {len(graph.edges)} edges, not {edges}.")
    return seconds


def write_files(edges: int, names: list[str], folder: Path) -> list[Path]:
    """The graph is gone when this returns, so the garbage collector does not bill it to the readers."""
    graph = make_graph(edges)
    paths = [folder / f"graph.{name}" for name in names]
    for name, path in zip(names, paths, strict=True):
        FORMATS[name][0](graph, path)
    return paths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--formats", choices=FORMATS, nargs="+", default=list(FORMATS))
    options = parser.parse_args()
    print(
        "| format | edges | MB | kcut-hw (s) | NetworkX (s) | ratio |\n| --- | --: | --: | --: | --: | --: |"
    )
    for edges in options.edges:
        with tempfile.TemporaryDirectory() as folder:
            paths = write_files(edges, options.formats, Path(folder))
            for name, path in zip(options.formats, paths, strict=True):
                ours, theirs = (measure(read, path, edges) for read in (load_graph, FORMATS[name][1]))
                figures = f"{path.stat().st_size / 1e6:.0f} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f}"
                print(f"| {name} | {edges:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Refit the router's heuristics on generated graphs, and print them as `portfolio/heuristics.py` has them.

It is a (1+1) evolution strategy that starts from the shipped numbers. Each case has a fixed placement, and counts with
the best of a group's heuristics, as in a race, so that they stay unlike each other. A score is the mean change in
price, as a share of the gates that the shipped group needs. Adopt a group only if it also gains on the held-out cases.
"""

import argparse
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import numpy as np

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.execution.backends import open_backend
from kcut_hw.problem.sources import load_graph
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.beam.query import Query
from kcut_hw.transpile.router.model.terms import Ending
from kcut_hw.transpile.router.portfolio import heuristics
from kcut_hw.transpile.router.portfolio.searches import Portfolio, SearchResult
from kcut_hw.transpile.router.route import Router
from kcut_hw.transpile.usable import usable_part

GROUPS = {name: group for name, group in vars(heuristics).items() if name.isupper() and type(group) is tuple}
FAMILIES = ["regular:n={n},d=3", "er:n={n},p=0.35", "ba:n={n},m=2", "ba:n={n},m=3"]
ANSATZES = [
    (2, "subspace"),
    (3, "subspace"),
    (3, "less-than-k"),
    (4, "subspace"),
    (6, "subspace"),
    (8, "subspace"),
]
ENDINGS: list[Ending] = ["start", "mixer"]
PLACING_WORK = 3e6
# A search that gives up, or passes this many times the gates of the shipped group, counts as that much dearer.
GIVING_UP = 2.0
DRAWS_A_CASE = 200


@dataclass(frozen=True)
class Case:
    """`shipped` is the best that the shipped group finds."""

    portfolio: Portfolio
    query: Query
    seed: int
    shipped: SearchResult

    def score(self, heuristic: Heuristic) -> float:
        found = search(self.portfolio, heuristic, self.query, self.seed)
        gates = len(self.shipped.network.moves)
        return (found.price - self.shipped.price) / gates if found else GIVING_UP - 1


def search(portfolio: Portfolio, heuristic: Heuristic, query: Query, seed: int) -> SearchResult | None:
    return portfolio.search(heuristic, query, np.random.default_rng(seed), query.spend)


def draw_case(group: Sequence[Heuristic], options: argparse.Namespace, rng: np.random.Generator) -> Case:
    """Draw graphs, ansätze and devices until a race would use this group."""
    kind = type(group[0])
    for seed in rng.integers(2**31, size=DRAWS_A_CASE).tolist():
        order = 2 * int(rng.integers(3, options.vertices // 2 + 1))
        graph = load_graph(f"{rng.choice(FAMILIES).format(n=order)},seed={seed}")
        ansatz = make_ansatz(*ANSATZES[rng.integers(len(ANSATZES))])
        calibration = open_backend(str(rng.choice(options.backends))).device.calibration
        usable = usable_part(calibration, load_profile("default"))
        if not 0 < graph.core.order * ansatz.encoding.qubits <= len(usable):
            continue
        router = Router(make_instance(graph, ansatz), ansatz, usable, calibration, options.effort, seed)
        portfolio = Portfolio(router.make_spec(ENDINGS[rng.integers(2)]))
        if portfolio.heuristics.get(kind) != group:
            continue
        origin = portfolio.place(kind, None, PLACING_WORK, rng, lambda work: None)
        if origin is None:
            continue
        query = Query(origin, options.width)
        if found := [each for heuristic in group if (each := search(portfolio, heuristic, query, seed))]:
            best = min(found, key=lambda each: each.price)
            return Case(portfolio, query._replace(most_gates=GIVING_UP * len(best.searched)), seed, best)
    raise SystemExit(f"Error: no case for a {kind.__name__} fits on {', '.join(options.backends)}.")


def mutate(heuristic: Heuristic, rng: np.random.Generator) -> Heuristic:
    """Perturb the real settings, to the two digits that are printed, and now and then a count by 1."""
    drawn = heuristics.perturb(heuristic, rng, strength=0.25)
    changes: dict[str, Any] = {}
    for field, value in zip(fields(drawn), astuple(drawn), strict=True):
        if type(value) is float:
            changes[field.name] = float(f"{value:.2g}")
        elif type(value) is int:
            changes[field.name] = max(value + int(rng.choice([-1, 0, 0, 1])), 1)
    return replace(drawn, **changes)


def score_each(group: Sequence[Heuristic], cases: list[Case]) -> list[list[float]]:
    return [[case.score(heuristic) for case in cases] for heuristic in group]


def score_together(scores: list[list[float]]) -> float:
    return float(np.min(scores, axis=0).mean())


def fit_group(
    group: Sequence[Heuristic], cases: list[Case], steps: int, rng: np.random.Generator
) -> list[Heuristic]:
    """Mutate the members in turn, and keep each change that lowers the group's score."""
    fitted, scores = list(group), score_each(group, cases)
    for step in range(steps):
        index = step % len(group)
        mutant, tried = mutate(fitted[index], rng), scores.copy()
        (tried[index],) = score_each([mutant], cases)
        if score_together(tried) < score_together(scores):
            fitted[index], scores = mutant, tried
    return fitted


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS), help="which to refit")
    parser.add_argument("--cases", type=int, default=48, help="to fit on, and as many are held out")
    parser.add_argument("--steps", type=int, default=300, help="mutations for each group")
    parser.add_argument("--vertices", type=int, default=24, help="of the largest graph, at least 6")
    parser.add_argument("--width", type=int, default=32, help="of the beams")
    parser.add_argument("--effort", type=float, default=1.0, help="with which gadgets are sought")
    parser.add_argument("--backends", nargs="+", default=["fake_fez", "fake_miami"], help="to draw from")
    parser.add_argument("--seed", type=int, default=0, help="of the cases and the mutations")
    options = parser.parse_args(arguments)
    if min(options.cases, options.width) < 1 or options.vertices < 6 or min(options.effort, options.seed) < 0:
        parser.error("--cases and --width start at 1, --vertices at 6, and --effort and --seed at 0")
    for name in options.groups:
        rng = np.random.default_rng([options.seed, *name.encode()])
        cases, held_out = (
            [draw_case(GROUPS[name], options, rng) for _ in range(options.cases)] for _ in range(2)
        )
        fitted = fit_group(GROUPS[name], cases, options.steps, rng)
        gains = [score_together(score_each(fitted, part)) for part in (cases, held_out)]
        print("# Price against the shipped numbers: {:+.1%} where fitted, {:+.1%} held out.".format(*gains))
        rows = [f"    {type(each).__name__}{astuple(each)}," for each in fitted]
        print(f"{name} = (", *rows, ")", sep="\n", flush=True)


if __name__ == "__main__":
    main()

"""Means with an estimate of their error, from thresholds that fall until the means have settled.

The sum of the dropped terms would bound the error, but it is thousands of times too large. The estimate is how far each
observable moved as the threshold fell, added up without letting any cancel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.progress import Progress
from kcut_hw.propagation.plan import Plan, make_plan
from kcut_hw.propagation.program import Program
from kcut_hw.propagation.terms import propagate
from kcut_hw.system.threads import map_chunks

Value = TypeVar("Value")

METHOD = "Pauli propagation"
# Beyond this share of the lead, a value is not worth giving.
MOST_TRUNCATION = 0.05
TOO_COARSE = f"within its limit of work, {METHOD} would be off by more than {MOST_TRUNCATION:.0%} of the lead"
_TOLERANCE, _CAUTION = 0.003, 1.5
_FIRST_THRESHOLD, _FALL, _LEVELS = 4e-3, 4.0, 12
# That many take 250 MB.
_MOST_TERMS = 1 << 22


class Observable(NamedTuple):
    """It has the value `weight * tables[view, v]` where bit j of v is read from `qubits[j]`. There are two views."""

    qubits: tuple[int, ...]
    tables: Floats
    weight: float


class TruncatedMean(NamedTuple):
    """The sum of the observables' means in each view, its estimated error, and the threshold that gave it."""

    means: Floats
    truncation: float
    threshold: float

    @property
    def method(self) -> str:
        if not self.truncation:
            return f"{METHOD}, with no term dropped"
        return f"{METHOD}, NOT exact: terms below {self.threshold:.0e} were dropped"

    def is_within(self, share: float, lead: float | None = None) -> bool:
        """Hold the error against a share of `lead`, or else of the mean itself."""
        return bool(self.truncation <= share * abs(self.means[0] if lead is None else lead))


@dataclass(frozen=True, eq=False)
class Propagator:
    """A program with a plan for each observable."""

    program: Program
    plans: list[Plan]
    weights: Floats

    def run(
        self, threshold: float, most_work: float, tick: Callable[[int], None], angles: Floats | None = None
    ) -> Floats | None:
        """Give what `propagate` does for each observable, or None once the work runs out.

        `angles` are those of the program's items, in place of its own. A heavier observable gets a lower threshold.
        """
        own, sizes = self.program.angles if angles is None else angles, np.abs(self.weights)
        thresholds = threshold * np.minimum(sizes.mean() / sizes, _FALL)

        def run_one(index: int) -> tuple[float, ...]:
            return _run_plan(self.plans[index], own, thresholds[index], most_work * min(4 / len(sizes), 1))

        rows = _map_within(run_one, len(sizes), lambda row: row[-1], most_work, tick)
        return None if rows is None else np.array(rows)

    def settle(self, lead: float | None, most_work: float, stage: str, progress: Progress) -> TruncatedMean | None:
        """Lower the threshold until the error is small beside `lead` (see `is_within`), or the work is spent."""
        sizes, found, last, moved, work = np.abs(self.weights), None, None, inf, 0.0
        for level in range(_LEVELS):
            threshold = _FIRST_THRESHOLD / _FALL**level
            rows = self.run(threshold, most_work, lambda done: progress(stage, done, len(sizes)))
            if rows is None:
                break
            means, dropped = self.weights @ rows[:, :2], rows[:, 2]
            if not dropped.size or dropped.max() < 1e-24:
                return TruncatedMean(means, 0.0, threshold)
            if last is not None:
                earlier, moved = moved, float(sizes @ np.abs(rows[:, :2] - last).max(axis=1))
                doubt = _CAUTION * max(moved, earlier / _FALL)
                # Two thresholds can agree by both dropping all that matters, so the dropped squares count too.
                found = TruncatedMean(means, max(doubt, float(sizes @ dropped)), threshold)
            growth, work, last = rows[:, 3].sum() / work if work else 1.0, rows[:, 3].sum(), rows[:, :2]
            if (most_work := most_work - work) < work:
                break
            if level > 1 and found and (found.is_within(_TOLERANCE, lead) or 0.7 * growth * work > most_work):
                break
        return found


def plan_propagation(
    program: Program, observables: Sequence[Observable], most_work: float, progress: Progress
) -> Propagator | None:
    """Give None if planning alone would take more than `most_work`."""

    def plan(index: int) -> Plan:
        return make_plan(program, *observables[index][:2])

    count = len(observables)
    plans = _map_within(
        plan,
        count,
        lambda each: each.work,
        most_work,
        lambda done: progress("Finding the light cones", done, count),
    )
    return (
        None if plans is None else Propagator(program, plans, np.array([each.weight for each in observables]))
    )


def _map_within(
    task: Callable[[int], Value], count: int, work_of: Callable[[Value], float], most_work: float,
    tick: Callable[[int], None],
) -> list[Value] | None:  # fmt: skip
    """Work in lots of fixed sizes, so that the cores do not decide, and give up as soon as the pace is too slow."""
    values: list[Value] = []

    def run_lot(offset: int, first: int, stop: int) -> list[Value]:
        return [task(offset + index) for index in range(first, stop)]

    while (done := len(values)) < count:
        tick(done)
        lots = map_chunks(partial(run_lot, done), min(count - done, 2 + done, 16), 1e12)
        values += [value for lot in lots for value in lot]
        if sum(map(work_of, values)) > most_work * min(2 * len(values) / count, 1.5):
            return None
    return values


def _run_plan(plan: Plan, angles: Floats, threshold: float, most_work: float) -> tuple[float, ...]:
    words, count = plan.keys.shape
    room = int(min(_MOST_TERMS * 2 // (1 + words), 2 * count + 8 + max(most_work, 0) / 16))
    keys, values = np.empty((words, room), np.int64), np.empty((2, room))
    keys[:, :count], values[:, :count] = plan.keys, plan.values
    cosines = np.where(plan.items < 0, 2, np.cos(angles[plan.items])).astype(np.float64)
    sines = np.asarray(plan.signs * np.sin(angles[plan.items]), np.float64)
    return propagate(plan.steps, cosines, sines, keys, values, count, threshold, most_work)


Estimate = TruncatedMean

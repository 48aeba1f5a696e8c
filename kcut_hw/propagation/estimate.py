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
from kcut_hw.propagation.program import PauliProgram
from kcut_hw.propagation.schedule import ConeSchedule, make_schedule
from kcut_hw.propagation.terms import propagate
from kcut_hw.system.threads import map_chunks

# A result whose last entry is the work that it took.
Worked = TypeVar("Worked", ConeSchedule, tuple[float, float, float, float])

METHOD = "Pauli propagation"
# Beyond this share of the lead, a value is not worth giving.
MOST_TRUNCATION = 0.05
TOO_COARSE = f"within its limit of work, {METHOD} would be off by more than {MOST_TRUNCATION:.0%} of the lead"
# Within this share of the lead, a value has settled.
_TOLERANCE = 0.003
# The error is taken as this many times the last movement. The tests hold that against exact values.
_CAUTION = 1.5
# The thresholds that are tried: the first, and each later one lower by this factor.
_FALL = 4.0
_THRESHOLDS = [4e-3 / _FALL**level for level in range(12)]
# That many take 250 MB.
_MOST_TERMS = 1 << 22


class Observable(NamedTuple):
    """It has the value `weight * tables[view, v]` where bit j of v is read from `qubits[j]`.

    There are two *views*, which are propagated together: for instance, without readout errors and with them.
    """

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
        """How it was found, in a few words."""
        if not self.truncation:
            return f"{METHOD}, with no term dropped"
        return f"{METHOD}, NOT exact: terms below {self.threshold:.0e} were dropped"

    def is_within(self, share: float, lead: float | None = None) -> bool:
        """Hold the error against a share of `lead`, or else of the mean itself."""
        return bool(self.truncation <= share * abs(self.means[0] if lead is None else lead))


@dataclass(frozen=True, eq=False)
class Propagator:
    """The schedule and the weight of each observable."""

    schedules: list[ConeSchedule]
    weights: Floats

    def run(self, threshold: float, most_work: float, tick: Callable[[int], None]) -> Floats | None:
        """Give a row of what `propagate` gives for each observable, or None once the work runs out.

        A heavier observable gets a lower threshold. `tick` hears how many are done.
        """
        sizes = np.abs(self.weights)
        thresholds = threshold * np.minimum(sizes.mean() / sizes, _FALL)
        # One observable may take four times its share.
        most_for_one = most_work * min(4 / len(sizes), 1)

        def run_one(index: int) -> tuple[float, float, float, float]:
            return _run_schedule(self.schedules[index], thresholds[index], most_for_one)

        rows = _map_within(run_one, len(sizes), most_work, tick)
        return None if rows is None else np.array(rows)

    def settle(
        self, lead: float | None, most_work: float, stage: str, progress: Progress
    ) -> TruncatedMean | None:
        """Lower the threshold until the error is small beside `lead` (see `is_within`), or the work is spent.

        Give None if the work does not suffice for an estimate of the error.
        """
        sizes = np.abs(self.weights)
        found = last_means = None
        last_movement = inf
        last_work = 0.0
        for level, threshold in enumerate(_THRESHOLDS):
            rows = self.run(threshold, most_work, lambda done: progress(stage, done, len(sizes)))
            if rows is None:
                break
            means, dropped = rows[:, :2], rows[:, 2]
            if dropped.max() < 1e-24:
                return TruncatedMean(self.weights @ means, 0.0, threshold)
            work = rows[:, 3].sum()
            most_work -= work
            if last_means is not None:
                movement = float(sizes @ np.abs(means - last_means).max(axis=1))
                # Two thresholds can agree by both dropping all that matters, so the dropped squares count too.
                error = max(_CAUTION * max(movement, last_movement / _FALL), float(sizes @ dropped))
                found = TruncatedMean(self.weights @ means, error, threshold)
                # The work grows from level to level, but by a little less each time.
                next_work = 0.7 * work**2 / last_work
                if level > 1 and (found.is_within(_TOLERANCE, lead) or next_work > most_work):
                    break
                last_movement = movement
            if most_work < work:
                break
            last_means, last_work = means, work
        return found


def plan_propagation(
    program: PauliProgram, observables: Sequence[Observable], most_work: float, progress: Progress
) -> Propagator | None:
    """Give None if planning alone would take more than `most_work`."""
    count = len(observables)

    def schedule(index: int) -> ConeSchedule:
        qubits, tables, _ = observables[index]
        return make_schedule(program, qubits, tables)

    schedules = _map_within(
        schedule, count, most_work, lambda done: progress("Finding the light cones", done, count)
    )
    if schedules is None:
        return None
    return Propagator(schedules, np.array([observable.weight for observable in observables]))


def _map_within(
    task: Callable[[int], Worked], count: int, most_work: float, tick: Callable[[int], None]
) -> list[Worked] | None:
    """Give `task(index)` for all indices below `count`, or None as soon as the pace is too slow for `most_work`.

    The lots have fixed sizes, so that the number of cores decides nothing.
    """
    results: list[Worked] = []

    def run_part(offset: int, first: int, stop: int) -> list[Worked]:
        return [task(offset + index) for index in range(first, stop)]

    while (done := len(results)) < count:
        tick(done)
        lot = min(count - done, 2 + done, 16)
        results += [result for part in map_chunks(partial(run_part, done), lot, 1e12) for result in part]
        if sum(result[-1] for result in results) > most_work * min(2 * len(results) / count, 1.5):
            return None
    return results


def _run_schedule(
    schedule: ConeSchedule, threshold: float, most_work: float
) -> tuple[float, float, float, float]:
    """Make room for as many terms as the work could bring, and propagate."""
    words, count = schedule.keys.shape
    room = int(min(_MOST_TERMS * 2 // (1 + words), 2 * count + 8 + max(most_work, 0) / 16))
    keys = np.empty((words, room), np.int64)
    values = np.empty((2, room))
    keys[:, :count] = schedule.keys
    values[:, :count] = schedule.values
    return propagate(schedule.steps, keys, values, count, threshold, most_work)

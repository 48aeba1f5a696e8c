"""Tidying of a layer: drop the gates that do nothing, and reorder those that commute for less depth."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

from kcut_hw.circuits.gates import Gate
from kcut_hw.transpile.router.emit.layer import Step, VertexSite


class _Clock(dict[int, int]):
    """The layers of two-qubit gates that each wire has been through."""

    def start_of(self, step: Step) -> int:
        return max(self.get(wire, 0) for wire in step.wires)

    def advance(self, step: Step) -> None:
        self.update(dict.fromkeys(step.wires, self.start_of(step) + _duration(step)))


def drop_idle_gates(steps: Sequence[Step], needed: set[int]) -> list[Step]:
    """Drop each CX whose target is never looked at again. `needed` are the wires that count at the end."""
    kept = []
    live = set(needed)
    for step in reversed(steps):
        if not _is_cx(step) or step.wires[1] in live:
            live.update(step.wires)
            kept.append(step)
    return kept[::-1]


def reorder_steps(steps: Sequence[Step]) -> list[Step]:
    """Schedule each step as early as it can go, the one with the longest way ahead first. The depth never grows."""
    successors = _list_successors(steps)
    ahead = [0] * len(steps)
    for index in reversed(range(len(steps))):
        ahead[index] = _duration(steps[index]) + max((ahead[later] for later in successors[index]), default=0)
    waits_for = Counter(chain.from_iterable(successors))

    clock = _Clock()
    ordered = []
    # The heap is sorted by a step's start as it was last known, which may since have moved on.
    ready = sorted((0, -ahead[index], index) for index in range(len(steps)) if index not in waits_for)
    while ready:
        known_start, priority, index = heapq.heappop(ready)
        start = clock.start_of(steps[index])
        if start > known_start:
            heapq.heappush(ready, (start, priority, index))
            continue
        clock.advance(steps[index])
        ordered.append(steps[index])
        for later in successors[index]:
            waits_for[later] -= 1
            if not waits_for[later]:
                heapq.heappush(ready, (0, -ahead[later], later))
    return min(ordered, list(steps), key=_depth)


def _is_cx(step: Step) -> bool:
    return isinstance(step, Gate) and step.name == "cx"


def _duration(step: Step) -> int:
    """A gate on two wires takes a layer, and an initial state about one for each wire after its first."""
    return len(step.wires) - 1


def _depth(steps: Sequence[Step]) -> int:
    clock = _Clock()
    for step in steps:
        clock.advance(step)
    return max(clock.values(), default=0)


def _list_successors(steps: Sequence[Step]) -> list[set[int]]:
    """Give for each step the later ones that must wait for it.

    On one wire, controls and phases commute with each other, and so do targets. So a wire's steps fall into runs, and
    each waits for all of the run before its own.
    """
    successors: list[set[int]] = [set() for _ in steps]
    last_role: dict[int, str] = {}
    runs: dict[int, list[list[int]]] = defaultdict(lambda: [[]])
    for index, step in enumerate(steps):
        for wire in step.wires:
            role = "target" if _is_cx(step) and wire == step.wires[1] else "diagonal"
            if isinstance(step, VertexSite):
                role = f"vertex {step.vertex}"
            if role != last_role.get(wire):
                last_role[wire] = role
                runs[wire].append([])
            runs[wire][-1].append(index)
            for earlier in runs[wire][-2]:
                successors[earlier].add(index)
    return successors

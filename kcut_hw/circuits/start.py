"""Start states, synthesised from their amplitudes by clearing one qubit at a time.

Run forwards, a cleared qubit gets `RY, CX, RY, ..., RY` from `|0>`. Its final angle is linear in those of the
rotations for each value of the other qubits, so the shortest list of controls is found by solving for them.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from math import atan2, hypot, pi
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.circuits.gates import Gate, Gates, cx

# A number for each of some levels, as (level, number) pairs in ascending order.
ByLevel = tuple[tuple[int, float], ...]
# The coupled pairs of wires, each with the lower wire first.
Coupling = frozenset[tuple[int, int]]

# Set by trial. With a beam of 1, the start state for k=6 takes 3.8 CX on a line in place of 2.9.
_BEAM_WIDTH = 6
# Every list of up to so many controls is tried, for a vertex of up to four qubits.
_LONGEST_SEARCHED = 3
# A CX between wires that are not coupled takes a swap of three more.
_UNCOUPLED_COST = 4


class _Stage(NamedTuple):
    """What is left to prepare: the amplitudes that are not 0, and the wires that are not cleared yet."""

    amplitudes: ByLevel
    wires: tuple[int, ...]


def full_coupling(width: int) -> Coupling:
    return frozenset(combinations(range(width), 2))


def start_gates(amplitudes: Floats, coupling: Coupling | None = None) -> Gates:
    """Take `|0...0>` to the state with these non-negative amplitudes. Pairs in `coupling` are preferred."""
    width = len(amplitudes).bit_length() - 1
    used = tuple((level, float(amplitude)) for level, amplitude in enumerate(amplitudes) if amplitude)
    return _synthesise(
        _Stage(used, tuple(range(width))), full_coupling(width) if coupling is None else coupling
    )


@cache
def _synthesise(goal: _Stage, coupling: Coupling) -> Gates:
    """Clear the wires by a beam search. Each stage in the beam has the gates that lead from it to the goal."""

    def cost(entry: tuple[_Stage, Gates]) -> tuple[int, int]:
        stage, gates = entry
        pairs = [tuple(sorted(gate.wires)) for gate in gates if gate.name == "cx"]
        return sum(1 if pair in coupling else _UNCOUPLED_COST for pair in pairs), len(stage.amplitudes)

    beam: dict[_Stage, Gates] = {goal: ()}
    for _ in goal.wires:
        steps = [
            (before, gates + later) for stage, later in beam.items() for before, gates in _clear_one(stage)
        ]
        beam = {}
        for stage, gates in sorted(steps, key=cost):
            if len(beam) < _BEAM_WIDTH:
                beam.setdefault(stage, gates)
    return next(iter(beam.values()))


def _clear_one(stage: _Stage) -> Iterator[tuple[_Stage, Gates]]:
    """Yield ways to build one qubit last, each with the stage that must come before it."""
    for target in stage.wires:
        others = tuple(wire for wire in stage.wires if wire != target)
        # A closing CX from the target can spare many controls: it makes the W state cost 2 CX a qubit.
        for closing in [(), *((cx(target, other),) for other in others)]:
            flipped = sum(1 << gate.wires[1] for gate in closing) | 1 << target
            # For each level of the other wires, the amplitudes with the target at 0 and at 1.
            halves: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
            for level, amplitude in stage.amplitudes:
                bit = level >> target & 1
                halves[level ^ flipped * bit][bit] = amplitude
            ordered = sorted(halves.items())
            angles = tuple((level, atan2(one, zero)) for level, (zero, one) in ordered)
            before = _Stage(tuple((level, hypot(*pair)) for level, pair in ordered), others)
            for gates in _multiplex(angles, target, others):
                yield before, gates + closing


@cache
def _multiplex(angles: ByLevel, target: int, controls: tuple[int, ...]) -> list[Gates]:
    """Give the shortest ways found to turn `target` to `cos(a)|0> + sin(a)|1>` for each `(level, a)`."""
    longest = _LONGEST_SEARCHED if len(controls) <= 3 else 1
    for length in range(longest + 1):
        tried = (_solve_rotations(angles, target, sequence) for sequence in product(controls, repeat=length))
        if found := [gates for gates in tried if gates]:
            return found
    # A Gray code through enough of the controls always works.
    for size in range(2, len(controls) + 1):
        for chosen in combinations(controls, size):
            gray_code: tuple[int, ...] = ()
            for control in chosen:
                gray_code = (*gray_code, control, *gray_code)
            if gates := _solve_rotations(angles, target, gray_code):
                return [gates]
    raise AssertionError("A full multiplexer solves every case.")


def _solve_rotations(angles: ByLevel, target: int, controls: tuple[int, ...]) -> Gates | None:
    """Find the RY gates around a CX from each of these controls that give the angles, if there are any."""
    levels, wanted = map(np.array, zip(*angles, strict=True))
    # Measured from |+>, an angle just changes its sign under X. So each CX reverses the rotations before it.
    wanted -= pi / 4
    signs = np.ones((len(levels), len(controls) + 1))
    for position, control in enumerate(controls):
        signs[levels >> control & 1 == 1, : position + 1] *= -1
    solution = np.linalg.lstsq(signs, wanted)[0]
    if np.abs(signs @ solution - wanted).max() > 1e-12:
        return None
    # This takes |0> to |+>.
    solution[0] += pi / 4
    gates = []
    for angle, source in zip(solution.tolist(), (*controls, None), strict=True):
        if abs(angle) > 1e-12:
            gates.append(Gate("ry", (target,), 2 * angle))
        if source is not None:
            gates.append(cx(source, target))
    return tuple(gates)

"""Start states, synthesised from their amplitudes by clearing one qubit at a time.

Run forwards, a cleared qubit gets `RY, CX, RY, ..., RY` from `|0>`. Its final angle is linear in those of the
rotations for each value of the other qubits, so the shortest list of controls is found by solving for them.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations, product
from math import hypot

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.circuits.gates import Gate, Gates, count_two_qubit, cx

# The non-zero amplitudes, as sorted (level, amplitude) pairs.
State = tuple[tuple[int, float], ...]
Coupling = frozenset[tuple[int, int]]

_BEAM = 6
_LONGEST_SEARCHED = 3


def full_coupling(width: int) -> Coupling:
    return frozenset(combinations(range(width), 2))


def start_gates(amplitudes: Floats, coupling: Coupling | None = None) -> Gates:
    """Take `|0...0>` to the state with these non-negative amplitudes.

    Pairs in `coupling` (lower wire first) are preferred; a CX off it counts as four.
    """
    width = len(amplitudes).bit_length() - 1
    state = tuple((level, float(amplitude)) for level, amplitude in enumerate(amplitudes) if amplitude)
    return _synthesise(state, width, full_coupling(width) if coupling is None else coupling)


@cache
def _synthesise(state: State, width: int, coupling: Coupling) -> Gates:
    def promise(entry: tuple[tuple[State, tuple[int, ...]], Gates]) -> tuple[int, int]:
        (rest, _), gates = entry
        off = sum(len(g.wires) == 2 and tuple(sorted(g.wires)) not in coupling for g in gates)
        return count_two_qubit(gates) + 3 * off, len(rest)

    beam: dict[tuple[State, tuple[int, ...]], Gates] = {(state, tuple(range(width))): ()}
    for _ in range(width):
        steps = [
            (key, gates + later)
            for (rest, wires), later in beam.items()
            for key, gates in _clearings(rest, wires)
        ]
        beam = {}
        for key, gates in sorted(steps, key=promise):
            if len(beam) < _BEAM:
                beam.setdefault(key, gates)
    return next(iter(beam.values()))


def _clearings(state: State, wires: tuple[int, ...]) -> Iterator[tuple[tuple[State, tuple[int, ...]], Gates]]:
    """Yield ways to build one qubit last, each with the state that must come before it."""
    for target in wires:
        others = tuple(wire for wire in wires if wire != target)
        # A closing CX from the target can spare many controls: it makes the W state cost 2 CX a qubit.
        for closing in (None, *others):
            flip = 0 if closing is None else 1 << closing
            pairs: dict[int, list[float]] = {}
            for level, amplitude in state:
                bit = level >> target & 1
                pairs.setdefault((level ^ flip * bit) & ~(1 << target), [0.0, 0.0])[bit] = amplitude
            angles = tuple(
                sorted((rest, float(np.arctan2(one, zero))) for rest, (zero, one) in pairs.items())
            )
            before = tuple(sorted((rest, hypot(*pair)) for rest, pair in pairs.items()))
            last = () if closing is None else (cx(target, closing),)
            for gates in _multiplex(angles, target, others):
                yield (before, others), gates + last


@cache
def _multiplex(angles: State, target: int, controls: tuple[int, ...]) -> list[Gates]:
    """Give the shortest ways found to turn `target` to `cos(a)|0> + sin(a)|1>` for each `(level, a)`."""
    longest = _LONGEST_SEARCHED if len(controls) <= 3 else 1
    for length in range(longest + 1):
        tried = (_solve_rotations(angles, target, sequence) for sequence in product(controls, repeat=length))
        if found := [gates for gates in tried if gates]:
            return found
    # A Gray code through enough of the controls always works.
    for size in range(2, len(controls) + 1):
        choices = permutations(controls, size) if len(controls) <= 3 else combinations(controls, size)
        codes = (tuple(chosen[(i & -i).bit_length() - 1] for i in range(1, 1 << size)) for chosen in choices)
        if gates := next(filter(None, (_solve_rotations(angles, target, code) for code in codes)), None):
            return [gates]
    raise AssertionError("A full multiplexer solves every case.")


def _solve_rotations(angles: State, target: int, controls: tuple[int, ...]) -> Gates | None:
    levels = np.array([level for level, _ in angles])
    # Measured from |+>, an angle just changes its sign under X.
    wanted = np.array([angle for _, angle in angles]) - np.pi / 4
    signs = np.ones((len(levels), len(controls) + 1))
    for position, control in enumerate(controls):
        signs[:, : position + 1] *= (1 - 2 * (levels >> control & 1))[:, None]
    turns = np.linalg.lstsq(signs, wanted, rcond=None)[0]
    if np.abs(signs @ turns - wanted).max() > 1e-12:
        return None
    # A quarter turn takes |0> to |+>.
    turns[0] += np.pi / 4
    gates = []
    for turn, source in zip(turns.tolist(), (*controls, None), strict=True):
        if abs(turn) > 1e-12:
            gates.append(Gate("ry", (target,), 2 * turn))
        if source is not None:
            gates.append(cx(source, target))
    return tuple(gates)

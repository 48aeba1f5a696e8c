"""Peephole optimisation: each run of gates on three wires in a line is replaced by a shortest one that does the same.

The same means the same linear map, and showing those terms that show nowhere else. A table has the length of the
shortest run for each map and set of terms. One of those is drawn at random, so that gates wander until they can cancel.
Left to itself, that walk would drift towards long sums of bits. So it is an annealing of the gates and their exposure.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.internals import by_reference, copy_row, count_ones
from kcut_hw.transpile.router.beam.pool import scramble
from kcut_hw.transpile.router.emit.layer import Site, fill_network
from kcut_hw.transpile.router.model.exposure import PHASE_PART
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.model.terms import Terms, end_condition

_MOST_STEPS = 4000
_LOOK_AHEAD, _LONGEST_RUN = 150, 12
# In gates: the exposure of a gate between two plain vertices, and the first and last heat.
_EXPOSURE, _HOT, _COLD = 1 / 3, 0.3, 0.02
# The kinds of step. A closing has its vertex where a gate has its control.
_CX, _RZZ, _CLOSE = range(3)
# The gates on a line, by kind and by the places of control and target. A map is three rows of three bits.
_GATES = np.array([(_CX, 0, 1), (_CX, 1, 0), (_CX, 1, 2), (_CX, 2, 1), (_RZZ, 0, 1), (_RZZ, 1, 2)])
_IDENTITY = 0o421


class _Sweep(NamedTuple):
    """`steps` is one array for two stacks: the rows before `ends[0]` are done, and those from `ends[1]` on are to come.

    `ends[2]` counts the random draws.

    Attributes:
        lengths: by the number of `rzz` couplers that a line is taken to have (none or both), the map and the needs.
        labels: for each wire after the steps that are done, a random number for its parity, the bits in that parity,
            and the bits that are recovered through it. Bits beyond a word share their places with earlier ones.
        comb: the first bits of all vertices, and the bits of one.
        harms: the price of a gate by the number of vertices that it strikes, and last the heat.
        keys, counts: a hash table of the terms' labels, and how often each shows.
        sites: the wires that each vertex gives up when it closes, filled up with -1.
        marks: when each wire was last read, in row 0, or changed, in row 1, by a step that must wait for the run.
        sides: for each step that is looked at, whether it goes before the run (0), in it (1) or after it (2).
        spare: for the steps that are taken out, and `run` for the gates that are put in.
        held: the line's three rows of `labels` before the run, twice, and its parities after it.
    """

    neighbours: Ints
    has_rzz: Ints
    lengths: Shorts
    steps: Ints
    ends: Ints
    labels: Ints
    keys: Ints
    counts: Ints
    sites: Ints
    marks: Ints
    sides: Ints
    spare: Ints
    line: Ints
    held: Ints
    run: Ints
    comb: Ints
    harms: Floats


def shorten_network(network: Network, spec: Spec, sweeps: int) -> Network:
    """Give a network that shows the same terms with no more gates. A very long one gets fewer `sweeps`."""
    tied, wires = end_condition(spec.ansatz, spec.ending).bits, len(spec.chip.keys)
    sites, rows = np.full((spec.instance.order, max(len(tied), 1)), -1), list[tuple[int, ...]]()
    for step in fill_network(network, spec.instance, spec.ansatz.encoding, tied).steps:
        if isinstance(step, Site):
            sites[step.vertex] = step.wires
            rows.append((_CLOSE, step.vertex, 0))
        elif step.name != "rz":
            rows.append((_CX if step.name == "cx" else _RZZ, *step.wires))
    steps = np.array(rows, np.int64).reshape(-1, 3)
    keys, counts = _count_terms(steps, sites, spec.chip.keys, network.origin, spec.terms)
    has_rzz = np.zeros((wires, wires + 1), np.int64)
    np.put_along_axis(has_rzz, spec.chip.neighbours, spec.chip.has_rzz, axis=1)
    order, size = spec.instance.order, spec.ansatz.encoding.qubits
    bits, labels = 1 << np.arange(order * size) % (63 // size * size), np.zeros((3, wires), np.int64)
    labels[0], labels[1:, network.origin] = spec.chip.keys, bits
    struck = 1 - (1 - np.minimum(np.arange(65) / order, 1)) ** 2
    sweep = _Sweep(
        spec.chip.neighbours, has_rzz, np.array([_list_lengths(4), _list_lengths(6 if has_rzz.any() else 4)]),
        np.vstack([steps, steps, np.zeros((_LOOK_AHEAD, 3), np.int64)]), np.array([len(steps), 0, 0]), labels.copy(),
        keys, counts, sites, np.zeros((2, wires), np.int64), np.zeros(_LOOK_AHEAD, np.int64),
        np.zeros((_LOOK_AHEAD + _LONGEST_RUN, 3), np.int64), np.zeros(3, np.int64), np.zeros((7, 3), np.int64),
        np.zeros((2, _LONGEST_RUN), np.int64),
        np.array([np.bitwise_or.reduce(bits[::size]), size]), 1 + _EXPOSURE * struck / struck[2],
    )  # fmt: skip
    for heat in np.geomspace(_HOT, _COLD, min(sweeps, sweeps * _MOST_STEPS // (len(steps) + 1))):
        sweep.labels[:], sweep.harms[-1] = labels, heat
        _sweep(sweep)
    steps, closed_at = sweep.steps[: sweep.ends[0]], np.full(len(sites), -1)
    is_gate = steps[:, 0] != _CLOSE
    closed_at[steps[~is_gate, 1]] = is_gate.cumsum()[~is_gate]
    return Network(network.origin, np.ascontiguousarray(steps[is_gate][:, [1, 2, 0]] - [0, 0, 1]), closed_at)


def _count_terms(
    steps: Ints, sites: Ints, first_labels: Ints, origin: Ints, terms: Terms
) -> tuple[Ints, Ints]:
    """Enter the terms inside vertices, and for each edge those of one variant that shows whole."""
    labels = first_labels.tolist()
    shown = dict.fromkeys(labels, 1)
    for kind, control, target in steps.tolist():
        if kind == _CLOSE:
            for wire in (wire for wire in sites[control].tolist() if wire >= 0):
                labels[wire] = _fresh_label.py_func(control, wire)  # type: ignore[attr-defined]
            continue
        parity = labels[control] ^ labels[target]
        shown[parity] = shown.get(parity, 0) + 1
        labels[target] = parity if kind == _CX else labels[target]
    each = np.bitwise_xor.reduce(np.append(first_labels[origin], 0)[terms.bits], axis=1).tolist()
    needed = each[terms.first_inner : terms.first_tie]
    for first in range(0, terms.first_inner, terms.per_edge):
        ways = ([each[first + slot] for slot in variant if slot >= 0] for variant in terms.variants.tolist())
        needed += next(way for way in ways if all(label in shown for label in way))
    keys, counts = np.zeros((2, 4 << len(needed).bit_length()), np.int64)
    for label in needed:
        place = _find_place.py_func(keys, label)  # type: ignore[attr-defined]
        keys[place], counts[place] = label, shown[label]
    return keys, counts


@cache
def _list_lengths(gates: int) -> Shorts:
    """Give the fewest of the first `gates` that take each map to the identity and show each set of parities."""
    maps, needs = np.arange(512), np.arange(256)
    lengths = np.full((512, 256), 99, np.int16)
    lengths[_IDENTITY, 0] = 0
    places = []
    for kind, control, target in _GATES[:gates].tolist():
        parities = (maps >> 3 * control ^ maps >> 3 * target) & 7
        after = maps ^ (kind == _CX) * (maps >> 3 * control & 7) << 3 * target
        places.append(256 * after[:, None] + (needs & ~(1 << parities[:, None])))
    while not np.array_equal(
        shorter := np.minimum(lengths, 1 + lengths.take(np.array(places)).min(axis=0)), lengths
    ):
        lengths = shorter
    return lengths


@entry_kernel
def _sweep(whole: _Sweep) -> None:
    sweep = by_reference(whole)
    steps, ends = sweep.steps, sweep.ends
    ends[1] = len(steps) - ends[0]
    for row in range(ends[0]):
        copy_row(steps, row, ends[1] + row)
    ends[0] = 0
    while ends[1] < len(steps):
        kind, control, target = steps[ends[1], 0], steps[ends[1], 1], steps[ends[1], 2]
        if kind != _CLOSE and _draw(sweep) % 10 < 7:
            _rewrite_run(sweep)
            continue
        if kind == _CX:
            _apply_cx(sweep.labels, control, target)
        elif kind == _CLOSE:
            _close_vertex(sweep, control)
        copy_row(steps, ends[1], ends[0])
        ends[0] += 1
        ends[1] += 1


@inner_kernel
def _rewrite_run(sweep: _Sweep) -> None:
    """Take the next gate's wires and a neighbour, and put a shortest run in the place of theirs."""
    steps, spare, line, top = sweep.steps, sweep.spare, sweep.line, sweep.ends[1]
    draw = _draw(sweep)
    line[0], line[1] = steps[top, 1 + draw % 2], steps[top, 2 - draw % 2]
    line[2] = sweep.neighbours[line[1], draw // 2 % sweep.neighbours.shape[1]]
    if line[2] < 0 or line[2] == line[0]:
        return
    rzz = sweep.has_rzz[line[0], line[1]] & sweep.has_rzz[line[1], line[2]]
    count = _find_run(sweep, rzz)
    if not count:
        return
    for index in range(count):
        for column in range(3):
            spare[index, column] = steps[top + index, column]
    members = _take_out(sweep, count)
    length, choice = _draw_run(sweep, rzz, members), 1
    rise = _price_run(sweep, 1, length) - _price_run(sweep, 0, members)
    if rise > -sweep.harms[-1] * math.log((_draw(sweep) + 1) / 2**24):
        length, choice = members, 0
    top = _push(sweep, top + count, count, count - count + 2) - length
    _count_run(sweep, choice, length, 1)
    for index in range(length):
        gate = sweep.run[choice, index]
        steps[top + index, 0] = _GATES[gate, 0]
        steps[top + index, 1], steps[top + index, 2] = line[_GATES[gate, 1]], line[_GATES[gate, 2]]
    sweep.ends[1] = _push(sweep, top, count, count - count)


@inner_kernel
def _draw_run(sweep: _Sweep, rzz: int, members: int) -> int:
    """Write a shortest run that does what the one in row 0 of `run` does into row 1, and give its length."""
    _count_run(sweep, 0, members, -1)
    rows, needs, last = _IDENTITY, 0, sweep.held[6]
    for index in range(members - 1, -1, -1):
        rows = _move_rows(rows, sweep.run[0, index])
    for parity in range(1, 8):
        place = _find_place(
            sweep.keys, (parity & 1) * last[0] ^ (parity >> 1 & 1) * last[1] ^ (parity >> 2) * last[2]
        )
        needs |= (sweep.keys[place] != 0 and sweep.counts[place] == 0) << parity
    length = sweep.lengths[rzz, rows, needs]
    for index in range(length):
        draw = _draw(sweep)
        for turn in range(4 + 2 * rzz):
            gate = (draw + turn) % (4 + 2 * rzz)
            left = needs & ~(1 << ((rows >> 3 * _GATES[gate, 1] ^ rows >> 3 * _GATES[gate, 2]) & 7))
            if sweep.lengths[rzz, _move_rows(rows, gate), left] < length - index:
                break
        rows, needs, sweep.run[1, index] = _move_rows(rows, gate), left, gate
    return int(length)


@inner_kernel
def _move_rows(rows: int, gate: int) -> int:
    return int(rows ^ (_GATES[gate, 0] == _CX) * (rows >> 3 * _GATES[gate, 1] & 7) << 3 * _GATES[gate, 2])


@inner_kernel
def _count_run(sweep: _Sweep, row: int, length: int, step: int) -> None:
    """Add `step` to the count of each parity that a run shows, and leave the line's last ones in `held`."""
    parities = sweep.held[6]
    for place in range(3):
        parities[place] = sweep.held[0, place]
    for gate in sweep.run[row, :length]:
        parity = parities[_GATES[gate, 1]] ^ parities[_GATES[gate, 2]]
        sweep.counts[_find_place(sweep.keys, parity)] += step
        if _GATES[gate, 0] == _CX:
            parities[_GATES[gate, 2]] = parity


@inner_kernel
def _price_run(sweep: _Sweep, row: int, length: int) -> float:
    held, price = sweep.held, 0.0
    for kind in range(3):
        copy_row(held, kind, 3 + kind)
    for index in range(length):
        gate = sweep.run[row, index]
        control, target = _GATES[gate, 1], _GATES[gate, 2]
        for kind in range(2):
            bits = held[4 + kind, control] | held[4 + kind, target]
            vertices = bits
            for shift in range(1, sweep.comb[1]):
                vertices |= bits >> shift
            price += (1 - PHASE_PART if kind else PHASE_PART) * sweep.harms[
                count_ones(vertices & sweep.comb[0])
            ]
        if _GATES[gate, 0] == _CX:
            held[4, target] ^= held[4, control]
            held[5, control] ^= held[5, target]
    return price


@inner_kernel
def _apply_cx(labels: Ints, control: int, target: int) -> None:
    labels[0, target] ^= labels[0, control]
    labels[1, target] ^= labels[1, control]
    labels[2, control] ^= labels[2, target]


@inner_kernel
def _close_vertex(sweep: _Sweep, vertex: int) -> None:
    for wire in sweep.sites[vertex]:
        if wire >= 0:
            sweep.labels[0, wire] = _fresh_label(vertex, wire)
            sweep.labels[1, wire] = sweep.labels[2, wire] = 0


@inner_kernel
def _find_run(sweep: _Sweep, rzz: int) -> int:
    """Sort the next steps into `sides`, as far as gates commute, and count those up to the run's last."""
    steps, marks, top, now = sweep.steps, sweep.marks, sweep.ends[1], sweep.ends[2]
    count = members = read = changed = 0
    for index in range(min(_LOOK_AHEAD, len(steps) - top)):
        kind, control, target = steps[top + index, 0], steps[top + index, 1], steps[top + index, 2]
        sweep.sides[index] = 2
        if kind == _CLOSE:
            for slot in range(sweep.sites.shape[1]):
                if sweep.sites[control, slot] >= 0:
                    marks[1, sweep.sites[control, slot]] = now
            continue
        one, other = _place_in(sweep.line, control), _place_in(sweep.line, target)
        blocked = marks[1, control] == now or marks[1, target] == now or marks[0, target] == now
        waits = blocked or (kind == _RZZ and not rzz)
        if not waits and one < 3 and other < 3 and abs(one - other) == 1:
            sweep.sides[index], count, members = 1, index + 1, members + 1
            read, changed = read | 1 << one, changed | 1 << other
        elif waits or changed >> one & 1 or (changed | read) >> other & 1:
            marks[0, control] = marks[1, target] = now
        else:
            sweep.sides[index] = 0
        if marks[1, sweep.line[1]] == now or members == _LONGEST_RUN:
            break
    return count


@inner_kernel
def _take_out(sweep: _Sweep, count: int) -> int:
    """Write the run into row 0 of `run` and the labels before it into `held`, and give its length."""
    spare, members = sweep.spare, 0
    for index in range(count):
        if sweep.sides[index] == 0 and spare[index, 0] == _CX:
            _apply_cx(sweep.labels, spare[index, 1], spare[index, 2])
        elif sweep.sides[index] == 1:
            control, target = _place_in(sweep.line, spare[index, 1]), _place_in(sweep.line, spare[index, 2])
            pair = min(control, target)
            sweep.run[0, members] = 2 * pair + (control > target) if spare[index, 0] == _CX else 4 + pair
            members += 1
    for kind in range(3):
        for place in range(3):
            sweep.held[kind, place] = sweep.labels[kind, sweep.line[place]]
    for index in range(count - 1, -1, -1):
        if sweep.sides[index] == 0 and spare[index, 0] == _CX:
            _apply_cx(sweep.labels, spare[index, 1], spare[index, 2])
    return members


@inner_kernel
def _push(sweep: _Sweep, top: int, count: int, side: int) -> int:
    """Put the steps of one side back before the row `top`, and give their first row."""
    for index in range(count - 1, -1, -1):
        if sweep.sides[index] == side:
            top -= 1
            for column in range(3):
                sweep.steps[top, column] = sweep.spare[index, column]
    return top


@inner_kernel
def _draw(sweep: _Sweep) -> int:
    sweep.ends[2] += 1
    return scramble(scramble(sweep.ends[2])) >> 8 & 0xFFFFFF


@inner_kernel
def _place_in(line: Ints, wire: int) -> int:
    return 0 if wire == line[0] else 1 if wire == line[1] else 2 if wire == line[2] else 3


@inner_kernel
def _fresh_label(vertex: int, wire: int) -> int:
    seed = (1 + vertex * 1024 + wire) * 48271 % 2147483647
    return seed * seed % 2147483629 << 31 | seed * seed % 2147483587


@inner_kernel
def _find_place(keys: Ints, label: int) -> int:
    """Give the place of a label in the hash table, or the empty one where it would go."""
    place = label >> 20 & len(keys) - 1
    while keys[place] != 0 and keys[place] != label:
        place = place + 1 & len(keys) - 1
    return place

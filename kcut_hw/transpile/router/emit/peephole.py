"""Peephole optimisation: each run of gates on three wires in a line is replaced by a shortest one that does the same.

The same means the same linear map, and showing those terms that show nowhere else. A table has the length of the
shortest run for each map and set of terms. One of those is drawn at random, so that gates wander until they can cancel.
Left to itself, that walk would drift towards long sums of bits. So it is an annealing of the gates and their exposure.
"""

import math
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.intrinsics import by_reference, copy_row, count_ones
from kcut_hw.transpile.router.beam.pool import (
    copy_values,
    find_place,
    find_place_in_kernel,
    scramble,
    zero_ints,
)
from kcut_hw.transpile.router.beam.tables import count_steps
from kcut_hw.transpile.router.emit.layer import VertexSite, fill_network
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.exposure import PHASE_PART, harm_of
from kcut_hw.transpile.router.model.network import CX, Network
from kcut_hw.transpile.router.model.spec import NetworkSpec

# These were set by trial. scripts/benchmark_routing.py shows their effect.
# A network of more steps than this gets fewer sweeps.
_MOST_STEPS = 4000
# A run is sought among so many steps, and has at most so many gates.
_LOOK_AHEAD, _LONGEST_RUN = 150, 12
# In gates: the exposure of a gate between two plain vertices, and the first and last temperature.
_EXPOSURE, _HOT, _COLD = 1 / 3, 0.3, 0.02

# A step is a row of `Network.moves`, or the closing of a vertex, which stands in the place of a control.
_RZZ, _CLOSE = 0, 1
# The gates on a line, as steps on its three places. Only the first four are there without `rzz`.
_GATES = np.array([(0, 1, CX), (1, 0, CX), (1, 2, CX), (2, 1, CX), (0, 1, _RZZ), (1, 2, _RZZ)])
# A linear map of the line is three rows of three bits.
_IDENTITY = 0o421
# The place of a wire that is not on the line.
_OUTSIDE = 3
# Where a step goes when a run is brought together.
_BEFORE, _WITHIN, _AFTER = range(3)
# The columns of a wire's contents: a random number for its parity, the logical bits in that parity, and the logical
# bits that are recovered through it. Bits beyond a word share their places with earlier ones.
_LABEL, _HOLDS, _RECOVERS = range(3)


class _Sweep(NamedTuple):
    """All that the kernel reads and writes.

    Attributes:
        lengths: of the shortest run, by whether the line has `rzz`, by its map, and by the parities that must show.
        harms: the price of a gate, by the number of vertices that an error in it would affect.
        first_bits: a mask of the first bit of each vertex, which has `vertex_size` bits.
        sites, fresh_labels: the wires that each vertex gives up when it closes, and their labels from then on.
        keys, counts: a hash table of the labels of the terms that must show, and how often each does.
        steps, done, top: two stacks. The rows before `done[0]` are swept, and those from `top[0]` on are to come.
        contents: of each wire, after the steps that are swept.
        draws: one number, which counts the random draws.
        line: the three wires in hand. `before` and `after` have their contents at the two ends of a run.
        window, sides: the steps that are looked at for a run, and where each goes.
        read_at, changed_at: the draw at which a step that goes after the run last read or changed each wire.
        runs: the old run and the new one, as rows of `_GATES`.
    """

    chip: Chip
    lengths: Shorts
    harms: Floats
    first_bits: int
    vertex_size: int
    sites: Ints
    fresh_labels: Ints
    keys: Ints
    counts: Ints
    steps: Ints
    done: Ints
    top: Ints
    contents: Ints
    draws: Ints
    line: Ints
    before: Ints
    after: Ints
    window: Ints
    sides: Ints
    read_at: Ints
    changed_at: Ints
    runs: Ints


def shorten_network(network: Network, spec: NetworkSpec, sweeps: int) -> Network:
    """Give a network that shows the same terms with no more gates, after so many sweeps from start to end."""
    sweep = _prepare_sweep(network, spec)
    first_contents = sweep.contents.copy()
    sweeps = min(sweeps, sweeps * _MOST_STEPS // (sweep.done[0] + 1))
    for temperature in np.geomspace(_HOT, _COLD, sweeps):
        sweep.contents[:] = first_contents
        _sweep(sweep, temperature)
    steps = sweep.steps[: sweep.done[0]]
    is_gate = steps[:, 2] != _CLOSE
    closed_at = np.full(spec.instance.order, -1)
    closed_at[steps[~is_gate, 0]] = is_gate.cumsum()[~is_gate]
    return Network(network.origin, steps[is_gate], closed_at)


def _prepare_sweep(network: Network, spec: NetworkSpec) -> _Sweep:
    chip, order, size = spec.chip, spec.instance.order, spec.vertex_size
    sites = zero_ints(order, len(spec.condition.bits))
    steps: list[tuple[int, ...]] = []
    for step in fill_network(network, spec.instance, spec.ansatz, spec.ending).steps:
        if isinstance(step, VertexSite):
            sites[step.vertex] = step.wires
            steps.append((step.vertex, 0, _CLOSE))
        elif step.name != "rz":
            steps.append((*step.wires, CX if step.name == "cx" else _RZZ))
    fresh_labels = np.random.default_rng(1).integers(1, 2**63, sites.shape)
    keys, counts = _count_terms(spec, network.origin, steps, sites, fresh_labels)

    bits = 1 << np.arange(spec.bits) % (63 // size * size)
    contents = zero_ints(chip.size, 3)
    contents[:, _LABEL] = chip.keys
    contents[network.origin, _HOLDS:] = bits[:, None]
    harms = harm_of(np.arange(64) / order)
    return _Sweep(
        chip=chip,
        lengths=np.array([_list_lengths(4), _list_lengths(6 if chip.has_rzz.any() else 4)]),
        harms=1 + _EXPOSURE * harms / harms[2],
        first_bits=np.bitwise_or.reduce(bits[::size]),
        vertex_size=size,
        sites=sites,
        fresh_labels=fresh_labels,
        keys=keys,
        counts=counts,
        steps=np.array(2 * steps, np.int64).reshape(-1, 3),
        done=np.array([len(steps)]),
        top=zero_ints(1),
        contents=contents,
        draws=zero_ints(1),
        line=zero_ints(3),
        before=zero_ints(3, 3),
        after=zero_ints(3, 3),
        window=zero_ints(_LOOK_AHEAD, 3),
        sides=zero_ints(_LOOK_AHEAD),
        read_at=zero_ints(chip.size),
        changed_at=zero_ints(chip.size),
        runs=zero_ints(2, _LONGEST_RUN),
    )


def _count_terms(
    spec: NetworkSpec, origin: Ints, steps: list[tuple[int, ...]], sites: Ints, fresh_labels: Ints
) -> tuple[Ints, Ints]:
    """Make the hash table, of the terms inside vertices, and for each edge those of one variant that shows whole."""
    labels = spec.chip.keys.tolist()
    shown = Counter(labels)
    for control, target, kind in steps:
        if kind == _CLOSE:
            for wire, label in zip(sites[control], fresh_labels[control].tolist(), strict=True):
                labels[wire] = label
            continue
        shown[labels[control] ^ labels[target]] += 1
        if kind == CX:
            labels[target] ^= labels[control]

    terms = spec.terms
    # The filler -1 among a term's bits reads the 0 at the end.
    bit_labels = np.append(spec.chip.keys[origin], 0)
    term_labels = np.bitwise_xor.reduce(bit_labels[terms.bits], axis=1).tolist()
    needed = term_labels[terms.first_inner : terms.first_tie]
    for first in range(0, terms.first_inner, terms.per_edge):
        ways = (
            [term_labels[first + slot] for slot in slots if slot >= 0] for slots in terms.variants.tolist()
        )
        needed += next(way for way in ways if all(map(shown.get, way)))
    keys, counts = zero_ints(2, 8 * len(needed) + 1)
    for label in needed:
        place = find_place(keys, label)
        keys[place] = label
        counts[place] = shown[label]
    return keys, counts


@cache
def _list_lengths(gates: int) -> Shorts:
    """Give the fewest of the first `gates` that take each map to the identity and show each set of parities."""
    maps = np.arange(512)[:, None]
    needs = np.arange(256)
    successors = []
    for control, target, kind in _GATES[:gates]:
        parity = (maps >> 3 * control ^ maps >> 3 * target) & 7
        after = maps ^ (maps >> 3 * control & 7) << 3 * target if kind == CX else maps
        successors.append(256 * after + (needs & ~(1 << parity)))
    return count_steps((maps == _IDENTITY) & (needs == 0), np.array(successors))


@entry_kernel
def _sweep(whole: _Sweep, temperature: float) -> None:
    """Go through all steps. At a gate, rewrite the run that begins there seven times in ten, or else move on."""
    sweep = by_reference(whole)
    steps, done, top = sweep.steps, sweep.done, sweep.top
    top[0] = len(steps) - done[0]
    for row in range(done[0]):
        copy_row(steps, row, top[0] + row)
    done[0] = 0
    while top[0] < len(steps):
        control, target, kind = steps[top[0]]
        if kind == _CLOSE:
            for slot, wire in enumerate(sweep.sites[control]):
                sweep.contents[wire, _LABEL] = sweep.fresh_labels[control, slot]
                sweep.contents[wire, _HOLDS] = sweep.contents[wire, _RECOVERS] = 0
        elif _draw(sweep) % 10 < 7:
            _rewrite_run(sweep, temperature)
            continue
        _apply_step(sweep.contents, control, target, kind)
        copy_row(steps, top[0], done[0])
        done[0] += 1
        top[0] += 1


@inner_kernel
def _rewrite_run(sweep: _Sweep, temperature: float) -> None:
    """Take the next gate's wires and a neighbour, and perhaps put a shortest run in the place of theirs."""
    line, neighbours, top = sweep.line, sweep.chip.neighbours, sweep.top[0]
    draw = _draw(sweep)
    line[0] = sweep.steps[top, draw % 2]
    line[1] = sweep.steps[top, 1 - draw % 2]
    line[2] = neighbours[line[1], draw // 2 % neighbours.shape[1]]
    if line[2] < 0 or line[2] == line[0]:
        return
    has_rzz = int(sweep.chip.has_rzz[line[0], line[1]] and sweep.chip.has_rzz[line[1], line[2]])
    count, length = _find_run(sweep, has_rzz)
    if not count:
        return
    _load_line(sweep, count)
    run = sweep.runs[0, :length]
    old_price = _play_run(sweep, run, -1)
    new_run = sweep.runs[1, : _draw_run(sweep, run, has_rzz)]
    allowance = -temperature * math.log((_draw(sweep) + 1) / 2**24)
    if _play_run(sweep, new_run, 1) - old_price <= allowance:
        run = new_run
    else:
        _play_run(sweep, new_run, -1)
        _play_run(sweep, run, 1)
    _put_back(sweep, count, run)


@inner_kernel
def _find_run(sweep: _Sweep, has_rzz: int) -> tuple[int, int]:
    """Collect the next gates on the line in `runs[0]`, as far as other steps commute with them.

    Give the number of steps up to the run's last one, which are left in `window` and `sides`, and the run's length.
    """
    read_at, changed_at, top, now = sweep.read_at, sweep.changed_at, sweep.top[0], sweep.draws[0]
    # `read` and `changed` are masks of the places on the line that the run has used as controls and as targets.
    count = length = read = changed = 0
    for index in range(min(_LOOK_AHEAD, len(sweep.steps) - top)):
        control, target, kind = sweep.steps[top + index]
        sweep.sides[index] = _AFTER
        if kind == _CLOSE:
            for wire in sweep.sites[control]:
                changed_at[wire] = now
            continue
        first = _place_in(sweep.line, control)
        second = _place_in(sweep.line, target)
        is_blocked = changed_at[control] == now or changed_at[target] == now or read_at[target] == now
        must_wait = is_blocked or (kind == _RZZ and not has_rzz)
        if not must_wait and max(first, second) < _OUTSIDE and abs(first - second) == 1:
            coupler = min(first, second)
            sweep.runs[0, length] = 2 * coupler + (first > second) if kind == CX else 4 + coupler
            sweep.sides[index] = _WITHIN
            count = index + 1
            length += 1
            read |= 1 << first
            changed |= 1 << second
        elif must_wait or changed >> first & 1 or (changed | read) >> second & 1:
            read_at[control] = changed_at[target] = now
        else:
            sweep.sides[index] = _BEFORE
        if changed_at[sweep.line[1]] == now or length == _LONGEST_RUN:
            break
    for index in range(count):
        copy_values(sweep.steps[top + index], sweep.window[index], 3)
    return count, length


@inner_kernel
def _load_line(sweep: _Sweep, count: int) -> None:
    """Set `before` to the line's contents after the steps that go before the run, which are then undone again."""
    for index in range(count):
        if sweep.sides[index] == _BEFORE:
            control, target, kind = sweep.window[index]
            _apply_step(sweep.contents, control, target, kind)
    for place in range(3):
        copy_values(sweep.contents[sweep.line[place]], sweep.before[place], 3)
    for index in range(count - 1, -1, -1):
        if sweep.sides[index] == _BEFORE:
            control, target, kind = sweep.window[index]
            _apply_step(sweep.contents, control, target, kind)


@inner_kernel
def _play_run(sweep: _Sweep, run: Ints, change: int) -> float:
    """Take the line from `before` to `after`, add `change` to the count of each term that shows, and give the price."""
    after = sweep.after
    for place in range(3):
        copy_values(sweep.before[place], after[place], 3)
    price = 0.0
    for gate in run:
        control, target, kind = _GATES[gate]
        price += PHASE_PART * _price_error(sweep, after[control, _HOLDS] | after[target, _HOLDS])
        price += (1 - PHASE_PART) * _price_error(sweep, after[control, _RECOVERS] | after[target, _RECOVERS])
        sweep.counts[find_place_in_kernel(sweep.keys, after[control, _LABEL] ^ after[target, _LABEL])] += (
            change
        )
        _apply_step(after, control, target, kind)
    return price


@inner_kernel
def _price_error(sweep: _Sweep, bits: int) -> float:
    """Give the price of a gate whose error would affect these logical bits."""
    vertices = 0
    for shift in range(sweep.vertex_size):
        vertices |= bits >> shift
    return float(sweep.harms[count_ones(vertices & sweep.first_bits)])


@inner_kernel
def _draw_run(sweep: _Sweep, old_run: Ints, has_rzz: int) -> int:
    """Write into `runs[1]` a random shortest run that does what the one just played does, and give its length."""
    # The map has the parity of each wire in terms of those at the run's end.
    line_map = _IDENTITY
    for gate in old_run[::-1]:
        line_map = _move_map(line_map, gate)
    needs = 0
    for parity in range(1, 8):
        label = 0
        for place in range(3):
            label ^= (parity >> place & 1) * sweep.after[place, _LABEL]
        entry = find_place_in_kernel(sweep.keys, label)
        needs |= (sweep.keys[entry] != 0 and sweep.counts[entry] == 0) << parity
    length = sweep.lengths[has_rzz, line_map, needs]
    gates = 6 if has_rzz else 4
    for index in range(length):
        draw = _draw(sweep)
        for turn in range(gates):
            gate = (draw + turn) % gates
            shown = (line_map >> 3 * _GATES[gate, 0] ^ line_map >> 3 * _GATES[gate, 1]) & 7
            if sweep.lengths[has_rzz, _move_map(line_map, gate), needs & ~(1 << shown)] < length - index:
                break
        line_map = _move_map(line_map, gate)
        needs &= ~(1 << shown)
        sweep.runs[1, index] = gate
    return int(length)


@inner_kernel
def _put_back(sweep: _Sweep, count: int, run: Ints) -> None:
    """Replace the next `count` steps by those that go before the run, the run, and those that go after it."""
    sweep.top[0] += count
    for side in range(_AFTER, -1, -1):
        if side == _WITHIN:
            for gate in run[::-1]:
                control, target, kind = _GATES[gate]
                _push(sweep, sweep.line[control], sweep.line[target], kind)
            continue
        for index in range(count - 1, -1, -1):
            if sweep.sides[index] == side:
                control, target, kind = sweep.window[index]
                _push(sweep, control, target, kind)


@inner_kernel
def _push(sweep: _Sweep, control: int, target: int, kind: int) -> None:
    sweep.top[0] -= 1
    copy_values((control, target, kind), sweep.steps[sweep.top[0]], 3)


@inner_kernel
def _move_map(line_map: int, gate: int) -> int:
    control, target, kind = _GATES[gate]
    return int(line_map ^ (line_map >> 3 * control & 7) << 3 * target if kind == CX else line_map)


@inner_kernel
def _apply_step(contents: Ints, control: int, target: int, kind: int) -> None:
    if kind == CX:
        contents[target, _LABEL] ^= contents[control, _LABEL]
        contents[target, _HOLDS] ^= contents[control, _HOLDS]
        contents[control, _RECOVERS] ^= contents[target, _RECOVERS]


@inner_kernel
def _draw(sweep: _Sweep) -> int:
    """Give a random number below 2**24."""
    sweep.draws[0] += 1
    return scramble(scramble(sweep.draws[0])) >> 8 & 0xFFFFFF


@inner_kernel
def _place_in(line: Ints, wire: int) -> int:
    for place in range(3):
        if line[place] == wire:
            return place
    return _OUTSIDE

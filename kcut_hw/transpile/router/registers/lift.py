"""The lift: from a network on registers to one on wires.

Each CX between registers becomes an addition. Around those come the ops that place a vertex's bits, that show the
parities of an edge or a vertex, and that leave a vertex as its end condition asks. `step.py` finds their gates.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.arrays import Floats
from kcut_hw.transpile.router.beam.pool import PARENT, make_pool, trace_back, zero_ints, zero_shorts
from kcut_hw.transpile.router.beam.query import Spend
from kcut_hw.transpile.router.model.network import CX, Network
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.terms import list_inner_masks, list_variants
from kcut_hw.transpile.router.registers.bases import (
    count_additions,
    count_settlings,
    gate_matrix,
    list_rows,
    make_algebra,
    pack_parities,
    permutation_matrix,
)
from kcut_hw.transpile.router.registers.coarse import Registers
from kcut_hw.transpile.router.registers.step import (
    ADD,
    BETWEEN,
    CHOOSE,
    COLUMNS,
    IN_SINK,
    IN_SOURCE,
    SETTLE,
    TRAIL_BITS,
    TRAIL_WORD,
    LiftBeam,
    LiftProgram,
    advance,
)

_OPS_AT_ONCE = 32
# The work of one candidate and of setting one op up, as the other searches count it.
_WORK_PER_CANDIDATE, _WORK_PER_OP = 4, 600


class _Op(NamedTuple):
    """`needs` are the parities that the sink must show afterwards. `ends` is the vertex that a SETTLE ends, or -1."""

    kind: int
    source: int
    sink: int
    needs: int = 0
    ends: int = -1


def list_sum_masks(encoding: Encoding) -> list[int]:
    """Give the parities of the XOR of two levels that make up an edge's phase. An encoding may have none."""
    for variant in list_variants(encoding):
        if all(first == second for first, second in variant.cross):
            return [mask for mask, _ in variant.cross]
    return []


def lift_network(
    coarse: Network, registers: Registers, spec: NetworkSpec, width: int, spend: Spend
) -> Network:
    """Give the network on wires that does for `spec` what `coarse` does on registers, by a beam of `width` states."""
    ops = _list_ops(coarse, spec)
    program = _make_program(ops, registers, spec)
    beam = _start_beam(program, registers, width)
    spend(_WORK_PER_OP * len(ops))
    for first in range(0, len(ops), _OPS_AT_ONCE):
        advance(beam, first, min(first + _OPS_AT_ONCE, len(ops)))
        spend(_WORK_PER_CANDIDATE * beam.work[0])
        beam.work[0] = 0

    best = beam.spent.reshape(2, width)[len(ops) % 2, : beam.alive[0]].argmin()
    beam.history[:, :, PARENT] %= width
    origin = registers.wires.copy()
    closed_at = coarse.closed_at.copy()
    path = trace_back(beam.history, int(best))
    # Each gate is a link, and its place among that link's gates.
    gates: list[tuple[int, int]] = []
    for op, link, (trail, old_trail, basis) in zip(ops, program.link.tolist(), path, strict=True):
        gates += [(link, gate) for gate in _read_trail(old_trail << TRAIL_WORD | trail)]
        if op.kind == CHOOSE:
            origin[op.sink] = origin[op.sink, list_rows(spec.vertex_size)[basis].argsort()]
        if op.ends >= 0 and closed_at[op.ends] >= 0:
            closed_at[op.ends] = len(gates)
    pairs = program.gates[*np.transpose(gates), 2:]
    return Network(origin.ravel(), np.insert(pairs, 2, CX, axis=1), closed_at)


def _read_trail(trail: int) -> list[int]:
    gates = []
    while trail:
        trail, gate = divmod(trail, 1 << TRAIL_BITS)
        gates.append(gate - 1)
    return gates[::-1]


def _list_ops(coarse: Network, spec: NetworkSpec) -> list[_Op]:
    """Follow the sum of vertices in each register through the coarse network, and list what must be done on the way."""
    encoding = spec.ansatz.encoding
    edge_needs = pack_parities(list_sum_masks(encoding))
    inner_masks = list_inner_masks(spec.instance, encoding)
    unshown_edges = {1 << u | 1 << v for u, v in spec.instance.edges.tolist()}
    sums = [1 << vertex for vertex in range(spec.instance.order)]
    end_times = np.where(coarse.closed_at < 0, coarse.gates, coarse.closed_at)
    ops: list[_Op] = []
    # The parities that each register has been given to show since it last settled. One that is absent has no bits yet.
    needs: dict[int, int] = {}

    def place(register: int) -> None:
        if register not in needs:
            needs[register] = pack_parities(mask for mask in inner_masks[register] if mask.bit_count() > 1)
            ops.append(_Op(CHOOSE, register, register, needs[register]))

    def settle(register: int, ends: int = -1) -> None:
        place(register)
        if needs[register] or ends >= 0:
            ops.append(_Op(SETTLE, register, register, ends=ends))
        needs[register] = 0

    def end_vertices(time: int) -> None:
        for vertex in np.flatnonzero(end_times == time).tolist() if spec.condition.bits else []:
            register = sums.index(1 << vertex)
            settle(register, ends=vertex)
            # From here on the register is spare, and holds a bit of its own.
            sums[register] <<= len(sums)

    for time, (source, sink, _) in enumerate(coarse.moves.tolist()):
        end_vertices(time)
        place(source)
        settle(sink)
        sums[sink] ^= sums[source]
        if sums[sink] in unshown_edges:
            unshown_edges.remove(sums[sink])
            needs[sink] = edge_needs
        ops.append(_Op(ADD, source, sink, needs[sink]))
    end_vertices(coarse.gates)
    for register in range(len(sums)):
        settle(register)
    return ops


def _make_program(ops: list[_Op], registers: Registers, spec: NetworkSpec) -> LiftProgram:
    count, size = registers.wires.shape
    kinds, sources, sinks, needs, ends = np.array(ops).T.copy()
    links, link_of = np.unique(sources * count + sinks, return_inverse=True)
    ahead = np.full((len(ops), count), -1)
    for op in range(len(ops) - 1, 0, -1):
        ahead[op - 1] = ahead[op]
        if kinds[op] != SETTLE:
            ahead[op - 1, sources[op]] = ahead[op - 1, sinks[op]] = op

    # Each shape of register has two tables: for any basis, and for the end of a vertex.
    inside = [registers.couplers(register, register) for register in range(count)]
    shapes = list(dict.fromkeys(inside))
    settlings = [count_settlings(size, shape, goal) for shape in shapes for goal in (None, spec.condition)]
    showing = np.array([2 * shapes.index(shape) for shape in inside])

    def list_gates_inside(register: int, where: int) -> list[tuple[int, ...]]:
        wires = registers.wires[register]
        return [(where, gate_matrix(size, a, b), wires[a], wires[b]) for a, b in inside[register]]

    gates = np.full((len(links), 1 << TRAIL_BITS, 4), -1)
    additions = zero_shorts(len(links), 1 << size * size)
    for link, pair in enumerate(links.tolist()):
        source, sink = divmod(pair, count)
        usable = list_gates_inside(sink, IN_SINK)
        if source != sink:
            between = registers.couplers(source, sink)
            additions[link] = count_additions(size, inside[source], inside[sink], between)
            usable += list_gates_inside(source, IN_SOURCE)
            for a, b in between:
                usable.append(
                    (BETWEEN, 1 << size * b + a, registers.wires[source, a], registers.wires[sink, b])
                )
        gates[link, : len(usable)] = usable
    return LiftProgram(
        kind=kinds,
        source=sources,
        sink=sinks,
        needs=needs,
        link=link_of,
        settling=showing[sinks] + (ends >= 0),
        ahead=ahead,
        gates=gates,
        additions=additions,
        settlings=np.array(settlings),
        showing=showing,
        choices=_price_choices(registers, spec),
    )


def _price_choices(registers: Registers, spec: NetworkSpec) -> Floats:
    """Price each order of a vertex's plain bits on its register by its mixer. A fixed placement allows only one."""
    count, size = registers.wires.shape
    prices = np.full((count, 1 << size * size), np.inf)
    for bits in permutations(range(size)):
        basis = permutation_matrix(bits)
        sites = registers.wires[:, np.argsort(bits)]
        prices[:, basis] = [spec.mixer_price(tuple(site)) for site in sites.tolist()]
        if spec.origin is not None:
            prices[(sites != spec.origin.reshape(count, size)).any(axis=1), basis] = np.inf
    return prices


def _start_beam(program: LiftProgram, registers: Registers, width: int) -> LiftBeam:
    count, size = registers.wires.shape
    room = 6 * width + 64
    return LiftBeam(
        algebra=make_algebra(size),
        program=program,
        basis=zero_shorts(2 * width, count),
        needs=zero_shorts(2 * width, count),
        spent=np.zeros(2 * width),
        rest=np.zeros(2 * width),
        rest_fingerprint=zero_ints(2 * width),
        history=zero_ints(len(program.kind), width, 4),
        alive=np.ones(1, np.int64),
        work=zero_ints(1),
        going=make_pool(width, room, COLUMNS),
        finished=make_pool(width, room, COLUMNS),
        front=zero_ints(width, COLUMNS),
        draft=zero_ints(COLUMNS),
    )

"""One network with its phases put in: the phase separator of one layer, in the order of its search."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import Instance
from kcut_hw.circuits.gates import Gate, cx
from kcut_hw.transpile.router.model.network import CX, Network
from kcut_hw.transpile.router.model.terms import Ending, end_condition, list_variants, local_field_terms

# Where each parity first shows: after how many moves, and on which wire, or on which two for an `rzz`.
# A parity is a mask over the logical bits.
_Sightings = dict[int, tuple[int, tuple[int, ...]]]


class VertexSite(NamedTuple):
    """Where a vertex lies: its wires, and for each the mask of the bits of its level whose parity it holds."""

    vertex: int
    wires: tuple[int, ...]
    holds: tuple[int, ...]


Step = Gate | VertexSite


@dataclass(frozen=True)
class FilledNetwork:
    """A network as gates.

    Attributes:
        steps: the gates, for `t = gamma`, and the site of each vertex at the moment that it closes early.
        before, after: the sites of the vertices at the two ends. `after` lacks those that closed.
    """

    steps: list[Step]
    before: list[VertexSite]
    after: list[VertexSite]


def fill_network(network: Network, instance: Instance, ansatz: Ansatz, ending: Ending) -> FilledNetwork:
    """Put the phases into a network with this ending, and find where its vertices lie."""
    size = ansatz.encoding.qubits
    # The bits of a vertex that the network brings back together.
    tied = end_condition(ansatz, ending).bits
    # A spare wire holds a bit of its own, beyond the logical ones.
    spare_bits = (1 << bit for bit in count(instance.order * size))
    parities = defaultdict(
        spare_bits.__next__, {wire: 1 << bit for bit, wire in enumerate(network.origin.tolist())}
    )

    def find_site(vertex: int, bits: tuple[int, ...]) -> VertexSite:
        own = sum(1 << bit for bit in bits) << vertex * size
        held = {wire: parity >> vertex * size for wire, parity in parities.items() if parity & own == parity}
        # Sorting by the average bit puts plain bits in their order, and other bases as near to it as can be.
        wires = sorted(held, key=lambda wire: (held[wire] / held[wire].bit_count(), wire))
        return VertexSite(vertex, tuple(wires), tuple(held[wire] for wire in wires))

    def close_vertices(step: int) -> None:
        for vertex in np.flatnonzero(network.closed_at == step).tolist():
            site = find_site(vertex, tied)
            closings[step].append(site)
            parities.update(zip(site.wires, spare_bits, strict=False))

    before = [find_site(vertex, tuple(range(size))) for vertex in range(instance.order)]
    sightings: _Sightings = {parity: (0, (wire,)) for wire, parity in parities.items()}
    # Both are by the number of moves that have been made.
    gates: dict[int, list[Gate]] = defaultdict(list)
    closings: dict[int, list[VertexSite]] = defaultdict(list)
    close_vertices(0)
    for step, (control, target, kind) in enumerate(network.moves.tolist(), start=1):
        parity = parities[control] ^ parities[target]
        sightings.setdefault(parity, (step, (target,) if kind == CX else (control, target)))
        if kind == CX:
            parities[target] = parity
            gates[step].append(cx(control, target))
        close_vertices(step)
    for parity, coefficient in _choose_phases(sightings, instance, ansatz.encoding).items():
        step, wires = sightings[parity]
        gates[step].append(Gate("rz" if len(wires) == 1 else "rzz", wires, slope=2 * coefficient))
    steps: list[Step] = []
    for step in range(network.gates + 1):
        steps += gates[step] + closings[step]
    after = [
        find_site(vertex, tied) for vertex in range(instance.order) if tied and network.closed_at[vertex] < 0
    ]
    return FilledNetwork(steps, before, after)


def _choose_phases(sightings: _Sightings, instance: Instance, encoding: Encoding) -> dict[int, float]:
    """Give the coefficient of each parity, writing each edge in the way whose parities have all shown first."""
    size = encoding.qubits
    phases: dict[int, float] = defaultdict(float)

    def add(terms: dict[int, float], vertex: int, weight: float) -> None:
        for mask, coefficient in terms.items():
            phases[mask << vertex * size] += weight * coefficient

    for (u, v), weight in zip(instance.edges.tolist(), instance.weights.tolist(), strict=True):
        shown = []
        for cross, first, second in list_variants(encoding):
            placed = {m << u * size | n << v * size: coefficient for (m, n), coefficient in cross.items()}
            if placed.keys() <= sightings.keys():
                shown.append((max(sightings[parity][0] for parity in placed), placed, first, second))
        _, placed, first, second = min(shown, key=lambda variant: variant[0])
        add(placed, 0, weight)
        add(first, u, weight)
        add(second, v, weight)
    for vertex, field in enumerate(instance.local_fields.tolist()):
        if field:
            add(local_field_terms(encoding), vertex, field)
    return phases

"""One network with its phases put in: the separator of one layer, in the order of its search."""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import Instance
from kcut_hw.circuits.gates import Gate, cx
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.terms import list_variants, pull_terms

# Where a parity shows: after how many moves, and on which wire, or on which two for an `rzz`.
Sighting = tuple[int, tuple[int, ...]]


class Site(NamedTuple):
    """Where a vertex lies: its wires, and the bits of its level whose parity each one holds."""

    vertex: int
    wires: tuple[int, ...]
    holds: tuple[int, ...]


@dataclass(frozen=True)
class Layer:
    """`steps` has the gates, for `t = gamma`, and the site of each vertex at the moment that it closes early.

    `before` and `after` give the sites of the vertices at the two ends; `after` lacks those that closed.
    """

    steps: list[Gate | Site]
    before: list[Site]
    after: list[Site]


def fill_network(network: Network, instance: Instance, encoding: Encoding, tied: tuple[int, ...]) -> Layer:
    """Put in the phases. `tied` are the bits of a vertex that the network brings back together."""
    size, vertices = encoding.qubits, range(instance.order)
    spare = (1 << bit for bit in count(instance.order * size))
    labels = [next(spare) for _ in range(1 + max(network.origin.max(), network.moves[:, :2].max(initial=0)))]
    for bit, wire in enumerate(network.origin.tolist()):
        labels[wire] = 1 << bit
    before = [_find_site(labels, v, tuple(range(size)), size) for v in vertices]
    sightings: dict[int, Sighting] = {label: (0, (wire,)) for wire, label in enumerate(labels)}
    slots: list[list[Gate | Site]] = []
    for step, (control, target, rzz_term) in enumerate([[0, 0, 0], *network.moves.tolist()]):
        slots.append([])
        if step and rzz_term >= 0:
            sightings.setdefault(labels[control] ^ labels[target], (step, (control, target)))
        elif step:
            labels[target] ^= labels[control]
            sightings.setdefault(labels[target], (step, (target,)))
            slots[step].append(cx(control, target))
        for vertex in np.flatnonzero(network.closed_at == step).tolist():
            slots[step].append(site := _find_site(labels, vertex, tied, size))
            for wire in site.wires:
                labels[wire] = next(spare)
    for label, coefficient in _choose_phases(sightings, instance, encoding).items():
        step, wires = sightings[label]
        after_cx = sum(isinstance(item, Gate) for item in slots[step])
        slots[step].insert(after_cx, Gate("rz" if len(wires) == 1 else "rzz", wires, slope=2 * coefficient))
    after = [_find_site(labels, v, tied, size) for v in vertices if tied and network.closed_at[v] < 0]
    return Layer([item for slot in slots for item in slot], before, after)


def _find_site(labels: list[int], vertex: int, bits: tuple[int, ...], size: int) -> Site:
    own = sum(1 << bit for bit in bits) << vertex * size
    held = {wire: label >> vertex * size for wire, label in enumerate(labels) if label & own == label}
    # Sorting by the average bit puts plain bits in their order, and other bases as near to it as can be.
    wires = sorted(held, key=lambda wire: held[wire] / held[wire].bit_count())
    return Site(vertex, tuple(wires), tuple(held[wire] for wire in wires))


def _choose_phases(
    sightings: dict[int, Sighting], instance: Instance, encoding: Encoding
) -> dict[int, float]:
    """Give the coefficient of each parity, writing each edge in the first way whose parities all showed."""
    size = encoding.qubits
    variants = list_variants(encoding)
    phases: dict[int, float] = {}

    def add(terms: dict[int, float], shift: int, weight: float) -> None:
        for mask, coefficient in terms.items():
            phases[mask << shift] = phases.get(mask << shift, 0.0) + weight * coefficient

    for (u, v), weight in zip(instance.edges.tolist(), instance.weights.tolist(), strict=True):
        ways = [
            ({m << u * size | n << v * size: c for (m, n), c in cross.items()}, a, b)
            for cross, a, b in variants
        ]
        shown = (way for way in ways if way[0].keys() <= sightings.keys())
        cross, first, second = min(shown, key=lambda way: max(sightings[label][0] for label in way[0]))
        add(cross, 0, weight)
        add(first, u * size, weight)
        add(second, v * size, weight)
    for vertex in np.flatnonzero(instance.local_fields).tolist():
        add(pull_terms(encoding), vertex * size, float(instance.local_fields[vertex]))
    return phases

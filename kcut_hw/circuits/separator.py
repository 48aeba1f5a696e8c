"""The phase separator `exp(-i*gamma*C)`, where C is the weight of the cut."""

from functools import cache

import numpy as np

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import Instance
from kcut_hw.circuits.gates import Gates, count_two_qubit, cx, set_bits
from kcut_hw.circuits.parities import edge_phase, fit_parities
from kcut_hw.circuits.walk import walk_parities


@cache
def edge_gates(encoding: Encoding) -> Gates:
    """Give the cross parities of one edge, for `t = gamma * weight`. The first vertex has the low wires.

    XOR-ing some bits of one vertex onto the other first shortens many parities at once.
    """
    size = encoding.qubits
    cross = edge_phase(encoding).cross

    def walk_after_xor(bits: int) -> Gates:
        xor = tuple(cx(bit, size + bit) for bit in set_bits(bits))
        # The second vertex's wires now hold these bits of the first too, so its parities bring them along.
        terms = {
            first ^ (second & bits) | second << size: weight for (first, second), weight in cross.items()
        }
        return (*xor, *walk_parities(terms), *xor)

    # On many qubits, trying every set of bits would be slow. So there it is none or all.
    choices = range(1 << size) if size <= 4 else (0, (1 << size) - 1)
    return min(map(walk_after_xor, choices), key=count_two_qubit)


def vertex_terms(instance: Instance, encoding: Encoding) -> list[dict[int, float]]:
    """Give the parities inside each vertex: those of its local field, and what its edges' cross parities leave."""
    phase = edge_phase(encoding)
    sums = np.outer(instance.local_fields, encoding.level_colours != 0)
    for (u, v), weight in zip(instance.edges, instance.weights, strict=True):
        sums[u] += weight * phase.first
        sums[v] += weight * phase.second
    # Rounding leaves a trace where the sum should be constant.
    trace = 1e-12 * instance.heaviest
    return [fit_parities(encoding.levels, row) if np.ptp(row) > trace else {} for row in sums]

"""The price on which networks compete, in typical gates."""

import networkx as nx

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.circuits.gates import count_two_qubit
from kcut_hw.transpile.native import move_wires
from kcut_hw.transpile.router.emit.local import coupling_of, gather_wires, make_mixer
from kcut_hw.transpile.router.model.exposure import measure_exposure
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.terms import end_condition

# These were set by trial. scripts/benchmark_routing.py shows their effect.
# A layer of gates counts as this many gates for each logical bit, which waits through it.
_DEPTH_PRICE = 0.02
# The rest of a price is the plain count, which also stands for the errors that no calibration lists.
_EXPOSURE_PART = 0.25


def price_network(network: Network, spec: NetworkSpec) -> float:
    """Give a weighted mean of the count (gates, their errors, wires, depth) and the exposure, plus the mixers."""
    exposure = measure_exposure(network, spec.chip.size, spec.instance.degrees, spec.condition.bits)
    surcharges = spec.chip.surcharge[*network.moves[:, :2].T]
    count = network.gates + surcharges.sum() + spec.chip.site_cost[network.origin].sum()
    count += _DEPTH_PRICE * spec.bits * exposure.clock.max()
    sites = network.origin.reshape(-1, spec.vertex_size).tolist()
    mixers = sum(spec.mixer_price(tuple(site)) for site in sites)
    return float((1 - _EXPOSURE_PART) * count + _EXPOSURE_PART * exposure.total(spec.rates) + mixers)


def price_mixer(ansatz: Ansatz, graph: nx.Graph, wires: tuple[int, ...]) -> int:
    """Count the two-qubit gates of a last mixer whose bit j is on `wires[j]`, with the swaps that gather them."""
    if not end_condition(ansatz, "mixer").connected:
        return 0
    swaps = gather_wires(graph, wires)
    plain_bits = tuple(1 << bit for bit in range(len(wires)))
    coupling = coupling_of(graph, move_wires(wires, swaps))
    return 3 * len(swaps) + count_two_qubit(make_mixer(ansatz, plain_bits, coupling, last=True))

"""From routed networks to the blueprint of a whole circuit.

Both networks are searched outwards from one placement. The opening network runs backwards, from the initial state
to that placement. Each further layer runs the closed network, forwards and backwards in turn.
A gamma or a beta here is that angle's place, as in `Block.parameter`.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

import networkx as nx

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.circuits.gates import Gate, Gates, move
from kcut_hw.transpile.blueprint import Block, Blueprint
from kcut_hw.transpile.native import move_wires
from kcut_hw.transpile.readout import Colours
from kcut_hw.transpile.router.emit.layer import Step, VertexSite, fill_network
from kcut_hw.transpile.router.emit.local import (
    colour_table,
    coupling_of,
    gather_wires,
    make_mixer,
    make_start,
    swap_gates,
)
from kcut_hw.transpile.router.emit.ordering import drop_idle_gates, reorder_steps
from kcut_hw.transpile.router.model.network import Route
from kcut_hw.transpile.router.model.terms import end_condition

_Swaps = list[tuple[int, int]]


def assemble_blueprint(
    route: Route, instance: Instance, ansatz: Ansatz, layers: int
) -> tuple[Blueprint, list[Colours]]:
    """Give the unbound circuit and each vertex's table of colours. Vertex v is read into the v-th few bits."""
    circuit = _Assembly(route.graph, ansatz)
    opening = fill_network(route.opening, instance, ansatz, "start")
    steps = reorder_steps(drop_idle_gates([*opening.steps, *opening.after], set()))
    circuit.add_steps(steps[::-1], gamma=0)
    sites = opening.before
    if route.closed is not None:
        closed = fill_network(route.closed, instance, ansatz, "mixer")
        needed = {wire for site in closed.after for wire in site.wires}
        steps = reorder_steps(drop_idle_gates(closed.steps, needed))
    for layer in range(1, layers):
        for site in sites:
            circuit.add_mixer(site, beta=layers + layer - 1)
        is_forwards = layer % 2
        circuit.add_steps(steps if is_forwards else steps[::-1], gamma=layer)
        sites = closed.after if is_forwards else closed.before
    measured, tables = circuit.add_last_mixers(sites, beta=2 * layers - 1)

    def on_device(wires: Iterable[int]) -> tuple[int, ...]:
        return tuple(route.qubits[wire] for wire in wires)

    blocks = tuple(replace(block, wires=on_device(block.wires)) for block in circuit.blocks if block.gates)
    qubits = sorted({qubit for block in blocks for qubit in block.wires})
    return Blueprint(tuple(qubits), blocks, on_device(measured)), tables


class _Assembly:
    """A circuit's blocks, on the wires of `graph`. A vertex whose wires must be connected is swapped together first."""

    def __init__(self, graph: nx.Graph, ansatz: Ansatz) -> None:
        self.graph, self.ansatz = graph, ansatz
        self.blocks: list[Block] = []

    def add_steps(self, steps: Iterable[Step], gamma: int = -1) -> None:
        """Add each run of gates as a network, and an initial state for each site."""
        for _, group in groupby(steps, key=type):
            run = list(group)
            gates = [step for step in run if isinstance(step, Gate)]
            wires = sorted({wire for gate in gates for wire in gate.wires})
            position = {wire: index for index, wire in enumerate(wires)}
            self.blocks.append(Block("network", tuple(wires), move(gates, position), parameter=gamma))
            for step in run:
                if isinstance(step, VertexSite):
                    self._add_start(step)

    def add_mixer(self, site: VertexSite, beta: int) -> None:
        """Add a mixer that leaves every wire with what it held."""
        swaps = self._gather_for_mixer(site)
        self._add_mixer(_after_swaps(site, swaps), beta, last=False)
        self._add_swaps(swaps[::-1])

    def add_last_mixers(self, sites: list[VertexSite], beta: int) -> tuple[list[int], list[Colours]]:
        """Give the wires to read and the tables of colours. Nothing is swapped back: the readout follows instead."""
        tables = []
        for vertex in range(len(sites)):
            if swaps := self._gather_for_mixer(sites[vertex]):
                sites = [_after_swaps(site, swaps) for site in sites]
            gates = self._add_mixer(sites[vertex], beta, last=True)
            tables.append(colour_table(self.ansatz, sites[vertex].holds, gates))
        return [wire for site in sites for wire in site.wires], tables

    def _add_start(self, site: VertexSite) -> None:
        swaps = gather_wires(self.graph, site.wires)
        wires = move_wires(site.wires, swaps)
        gates = make_start(self.ansatz.encoding, site.holds, coupling_of(self.graph, wires))
        self._add_swaps(swaps)
        self.blocks.append(Block("start", wires, gates, site.vertex, site.holds))
        self._add_swaps(swaps[::-1])

    def _gather_for_mixer(self, site: VertexSite) -> _Swaps:
        swaps = gather_wires(self.graph, site.wires) if end_condition(self.ansatz, "mixer").connected else []
        self._add_swaps(swaps)
        return swaps

    def _add_mixer(self, site: VertexSite, beta: int, *, last: bool) -> Gates:
        gates = make_mixer(self.ansatz, site.holds, coupling_of(self.graph, site.wires), last=last)
        self.blocks.append(Block("mixer", site.wires, gates, site.vertex, site.holds, beta))
        return gates

    def _add_swaps(self, swaps: _Swaps) -> None:
        self.add_steps(swap_gates(swaps))


def _after_swaps(site: VertexSite, swaps: _Swaps) -> VertexSite:
    return site._replace(wires=move_wires(site.wires, swaps))

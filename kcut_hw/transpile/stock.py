"""Qiskit's own transpiler in two halves: placing and routing once, and optimising for each set of angles.

Qiskit sees the working qubits alone, numbered from 0 in ascending order. Those numbers are called *wires* here.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, replace
from math import pi

import networkx as nx
from qiskit import QuantumCircuit
from qiskit.transpiler import InstructionProperties, Target, TranspilerError

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.circuits.stages import run_stages, unroll_gates
from kcut_hw.errors import InputError
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.lowering.rare_gates import has_rare_gates, spell_for_target
from kcut_hw.transpile.lowering.template import lower_circuit, reduce_rzz
from kcut_hw.transpile.native import (
    NativeCircuit,
    NativeGate,
    move_wires,
    read_circuit,
    renumber_circuit,
    write_circuit,
)
from kcut_hw.transpile.usable import (
    StaleRoutingError,
    entangled_part,
    has_euler_bases,
    require_coupler,
    require_qubits,
)


@dataclass(frozen=True)
class SwapRoute:
    """Where Qiskit put a circuit's two-qubit gates. It holds for all angles.

    Attributes:
        start: the wire of each logical qubit.
        steps: two wires, and whether they swap or run the next gate of the logical qubits on them.
        offered: the physical qubit of each wire. Routes that were stored without it take the qubits that work now.
    """

    start: tuple[int, ...]
    steps: tuple[tuple[int, int, bool], ...]
    seed: int
    offered: tuple[int, ...] = ()

    @property
    def least_gates(self) -> int:
        """About the least that optimising leaves: a gate for each run of steps on two wires, or three with a swap."""
        runs: list[int] = []
        latest_run: dict[int, int] = {}
        for a, b, is_swap in self.steps:
            if a not in latest_run or latest_run[a] != latest_run.get(b):
                latest_run[a] = latest_run[b] = len(runs)
                runs.append(1)
            if is_swap:
                runs[latest_run[a]] = 3
        return sum(runs)


@dataclass(frozen=True)
class StockTranspiler:
    """Qiskit on the working `part` of a device. With `plain_cx`, it is told that every coupler has CX both ways."""

    name: str
    part: nx.Graph
    target: Target
    plain_cx: bool
    level: int

    def route(self, logical: NativeCircuit, seed: int) -> SwapRoute:
        """Place and route the two-qubit gates of `unroll_circuit`. Only their qubits are looked at."""
        skeleton = replace(logical, gates=tuple(NativeGate("cx", pair) for pair in logical.pairs))
        routed = self._run(skeleton, len(logical.measured), ["layout", "routing"], self.level, seed)
        steps = tuple((a, b, name == "swap") for name, (a, b), _ in routed.gates)
        # The measurements tell where each qubit ends. Undoing the swaps tells where it starts.
        swaps = [(a, b) for a, b, is_swap in steps if is_swap]
        start = move_wires(routed.measured, reversed(swaps))
        return SwapRoute(start, steps, seed, tuple(sorted(self.part)))

    def bind(self, logical: NativeCircuit, route: SwapRoute) -> NativeCircuit:
        """Lay the gates along `route`, make them native and optimise them. Logical qubit q is read into bit q.

        Raises:
            StaleRoutingError: if the route uses a part that no longer works.
        """
        placed = self._move_to_present_wires(_follow_route(logical, route), route)
        if has_rare_gates(self.target):
            # Higher levels would undo the spelling.
            optimised = self._translate(spell_for_target(placed, self.target), min(self.level, 1), route.seed)
        else:
            optimised = self._translate(placed, self.level, route.seed)
        native = _bring_rzz_into_range(optimised)
        if not all(gate.name in self.target for gate in native.gates):
            native = self._translate(native, 0, route.seed)
        physical = renumber_circuit(native, sorted(self.part))
        return lower_circuit(physical, self.part) if self.plain_cx else physical

    def _move_to_present_wires(self, placed: NativeCircuit, route: SwapRoute) -> NativeCircuit:
        """Keep each gate on its physical qubits, although others may have died or recovered since the routing."""
        offered = route.offered or sorted(self.part)
        if max(placed.qubits) >= len(offered):
            raise StaleRoutingError("The routing uses qubits that no longer work.")
        physical = renumber_circuit(placed, offered)
        require_qubits(self.part, physical.qubits)
        for pair in physical.pairs:
            require_coupler(self.part, pair)
        return renumber_circuit(physical, _number_wires(self.part))

    def _translate(self, placed: NativeCircuit, level: int, seed: int) -> NativeCircuit:
        width = len(self.part)
        stages = ["init", "layout", "translation", "optimization"]
        return self._run(
            placed, width, stages, level, seed, initial_layout=list(range(width)), routing_method="none"
        )

    def _run(
        self, native: NativeCircuit, width: int, stages: list[str], level: int, seed: int, **options: object
    ) -> NativeCircuit:
        try:
            circuit = run_stages(
                write_circuit(native, width),
                stages,
                level,
                target=self.target,
                coupling_map=self.target.build_coupling_map(),
                seed_transpiler=seed,
                **options,
            )
        except TranspilerError as error:
            gates = ", ".join(sorted(set(self.target) - {"measure"}))
            raise InputError(
                f"Qiskit cannot write the circuit in the working gates of {self.name}: {gates}.",
                "A device needs a universal set of Qiskit's standard gates.",
            ) from error
        return read_circuit(circuit)


def open_transpiler(device: Device, usable: nx.Graph, qubits: int, level: int) -> StockTranspiler:
    """Prepare Qiskit for circuits of this many qubits."""
    part = entangled_part(usable)
    if len(part) >= qubits and has_euler_bases(part):
        # Qiskit does badly, or fails, where couplers differ in their gates. Our own lowering then picks among them.
        kinds = {frozenset(gate.name for gate in gates) for _, _, gates in part.edges(data="gates")}
        plain_cx = len(kinds) > 1
    else:
        part, plain_cx = usable, False
    return StockTranspiler(device.name, part, _make_target(device, part, plain_cx), plain_cx, level)


def unroll_circuit(circuit: QuantumCircuit) -> NativeCircuit:
    """Write an unmeasured circuit in gates on one and two qubits. Their places do not depend on the angles."""
    plain = unroll_gates(circuit, ["cx", "cz", "u", "h", "x", "s", "sdg", "rx", "ry", "rz"])
    return replace(read_circuit(plain), measured=tuple(range(circuit.num_qubits)))


def _follow_route(logical: NativeCircuit, route: SwapRoute) -> NativeCircuit:
    """Put the gates on their wires, in the route's order and with its swaps."""
    waiting: dict[int, deque[NativeGate]] = defaultdict(deque)
    for gate in logical.gates:
        for qubit in gate.qubits:
            waiting[qubit].append(gate)
    wires = route.start
    placed = []

    def place_next(qubit: int) -> None:
        gate = waiting[qubit][0]
        for own in gate.qubits:
            assert waiting[own][0] is gate, "the route is that of another circuit"
            waiting[own].popleft()
        placed.append(gate._replace(qubits=tuple(wires[own] for own in gate.qubits)))

    def place_singles(qubit: int) -> None:
        while waiting[qubit] and len(waiting[qubit][0].qubits) == 1:
            place_next(qubit)

    for a, b, is_swap in route.steps:
        if is_swap:
            wires = move_wires(wires, [(a, b)])
            placed.append(NativeGate("swap", (a, b)))
        else:
            place_singles(wires.index(a))
            place_singles(wires.index(b))
            place_next(wires.index(a))
    for qubit in logical.measured:
        place_singles(qubit)
    assert not any(waiting.values()), "the route is that of another circuit"
    return NativeCircuit(tuple(placed), wires)


def _bring_rzz_into_range(native: NativeCircuit) -> NativeCircuit:
    gates = []
    for gate in native.gates:
        if gate.name != "rzz":
            gates.append(gate)
            continue
        angle, needs_z, needs_x = reduce_rzz(*gate.angles)
        flip = [NativeGate("x", gate.qubits[:1])] if needs_x else []
        gates += [NativeGate("rz", (qubit,), (pi,)) for qubit in gate.qubits if needs_z]
        gates += [*flip, gate._replace(angles=(angle,)), *flip]
    return replace(native, gates=tuple(gates))


def _number_wires(part: nx.Graph) -> dict[int, int]:
    return {qubit: wire for wire, qubit in enumerate(sorted(part))}


def _make_target(device: Device, part: nx.Graph, plain_cx: bool) -> Target:
    """Give a Target of these qubits alone, as wires."""
    wire_of = _number_wires(part)
    working = [gate for _, gates in part.nodes(data="gates") for gate in gates]
    for a, b, gates in part.edges(data="gates"):
        if plain_cx:
            gates = [replace(gates[0], name="cx", qubits=pair) for pair in ((a, b), (b, a))]
        working += gates
    places: dict[str, dict[object, InstructionProperties]] = defaultdict(dict)
    for gate in working:
        wires = tuple(wire_of[qubit] for qubit in gate.qubits)
        places[gate.name][wires] = InstructionProperties(gate.seconds, gate.error)
    for qubit, wire in wire_of.items():
        places["measure"][wire,] = InstructionProperties(error=device.calibration.qubits[qubit].readout_error)
    target = Target(num_qubits=len(part))
    for name, properties in places.items():
        target.add_instruction(STANDARD[name], properties)
    return target

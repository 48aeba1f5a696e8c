"""From a graph, an ansatz and angles to one checked circuit for a device."""

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.circuits.qaoa import build_circuit, count_unrouted
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.compiled import Compiled, Cost
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.native import check_native
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.readout import make_readout
from kcut_hw.transpile.schedule import estimate_fidelity, schedule_circuit
from kcut_hw.transpile.stock import transpile_with_qiskit
from kcut_hw.transpile.usable import require_room, usable_part


def compile_qaoa(
    graph: Graph,
    ansatz: Ansatz,
    angles: Angles,
    device: Device,
    profile: Profile,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> Compiled:
    """Give the candidate with the best estimated fidelity.

    Raises:
        TooWideError: if the device has too few working qubits.
    """
    require_room(device, profile, graph.core.order, ansatz.encoding.qubits)
    usable = usable_part(device.calibration, profile)
    circuit = build_circuit(graph, ansatz, angles)
    candidates = []
    for index in range(max(profile.qiskit_seeds, 1)):
        progress("Mapping with Qiskit", index, profile.qiskit_seeds)
        own_seed = derive_seed(seed, "qiskit", index)
        candidates.append(
            transpile_with_qiskit(circuit, device, usable, level=profile.qiskit_level, seed=own_seed)
        )
    native = max(candidates, key=lambda native: estimate_fidelity(native, device.calibration))
    check_native(native, device)
    cost = Cost(
        qubits=len(native.qubits),
        two_qubit_gates=native.two_qubit_gates,
        two_qubit_depth=native.two_qubit_depth,
        unrouted_two_qubit_gates=count_unrouted(graph, ansatz, angles.layers),
        duration_seconds=schedule_circuit(native, device.calibration).seconds,
        estimated_fidelity=estimate_fidelity(native, device.calibration),
        router="qiskit",
        check="unchecked",
    )
    return Compiled(
        native,
        len(device.calibration.qubits),
        make_readout(graph, [ansatz.encoding.colours] * graph.core.order),
        cost,
    )

"""One circuit for one device, and its file."""

import io
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from qiskit import QuantumCircuit, qasm3, qpy

from kcut_hw.analysis.fixed import count_unrouted_fixed, name_fixed_vertex, retrain_fixed
from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.execution.account import AccountSource
from kcut_hw.execution.backends import BackendSource, choose_account, open_backend
from kcut_hw.files import check_output_file, write_atomically
from kcut_hw.ideal.training import Training
from kcut_hw.noise.forecast import Prediction
from kcut_hw.noise.tuning import refine_angles
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.compiler import compile_qaoa
from kcut_hw.transpile.device import Device, scale_noise
from kcut_hw.transpile.instance import make_instance
from kcut_hw.transpile.profile import Profile, load_profile
from kcut_hw.transpile.usable import require_room
from kcut_hw.workflow.noiseless import describe_ansatz
from kcut_hw.workflow.prediction import predict_run
from kcut_hw.workflow.request import EncodingSource, Qaoa, check_seed, choose_angles, make_qaoa

ProfileSource: TypeAlias = str | os.PathLike[str] | Profile
CIRCUIT_SUFFIXES = (".qpy", ".qasm")


@dataclass(frozen=True)
class Compilation:
    """A bound, measured circuit that the backend can run, with its cost and its readout map."""

    backend: str
    profile: str
    ansatz: Ansatz = field(repr=False)
    angles: Angles
    angles_origin: str
    compiled: Compiled = field(repr=False)
    fixed_vertex: str | None = None

    @property
    def circuit(self) -> QuantumCircuit:
        return self.compiled.circuit

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        readout = [
            {"vertex": entry.vertex, "clbits": list(entry.clbits), "colours": list(entry.colours)}
            for entry in self.compiled.readout
        ]
        return {
            **describe_ansatz(self.ansatz, self.angles, self.angles_origin),
            "backend": self.backend,
            "profile": self.profile,
            "fixed_vertex": self.fixed_vertex,
            **asdict(self.compiled.cost),
            "measured_qubits": list(self.compiled.native.measured),
            "readout": readout,
        }


def compile_circuit(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    profile: ProfileSource = "default",
    seed: int = 0,
    account: AccountSource = None,
    instance: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Compilation:
    """Map the QAOA circuit onto a device, and write it to `out` (QPY or OpenQASM 3) if that is given."""
    check_seed(seed)
    if out is not None:
        check_output_file(Path(out), CIRCUIT_SUFFIXES)
    qaoa = make_qaoa(graph, k, encoding, mixer, layers, gammas, betas)
    settings, qubits = load_profile(profile), qaoa.problem.graph.core.order * qaoa.ansatz.encoding.qubits
    access = choose_account(backend, account, instance)
    device = open_backend(backend, account=access, profile=settings, qubits=qubits).device
    compilation = compile_for_device(qaoa, device, settings, seed, progress)
    if out is not None:
        is_qasm = Path(out).suffix.lower() == ".qasm"
        write_atomically(
            Path(out), _qasm_bytes(compilation.circuit) if is_qasm else qpy_bytes([compilation.circuit])
        )
    return compilation


def compile_for_device(
    qaoa: Qaoa, device: Device, profile: Profile, seed: int, progress: Progress
) -> Compilation:
    require_room(qaoa.problem.graph, qaoa.ansatz, device, profile)
    training = train_for_profile(qaoa, choose_angles(qaoa, progress), profile, progress)
    return compile_trained(qaoa, training, device, profile, seed, progress)


def train_for_profile(qaoa: Qaoa, training: Training, profile: Profile, progress: Progress) -> Training:
    """Carry trained angles over to the ansatz that `profile` compiles. Given ones stay as they are."""
    if qaoa.angles or not (profile.fix_vertex and qaoa.ansatz.mixer.per_vertex):
        return training
    return retrain_fixed(make_instance(qaoa.problem.graph, fix_vertex=True), qaoa.ansatz, training, progress)


def compile_trained(
    qaoa: Qaoa,
    training: Training,
    device: Device,
    profile: Profile,
    seed: int,
    progress: Progress,
    *,
    noise_scale: float = 1.0,
) -> Compilation:
    """Compile at the angles of `training`, after refining them against the noise if the profile says so."""
    graph, angles, origin = qaoa.problem.graph, training.angles, training.origin

    def compile_at(angles: Angles) -> Compiled:
        return compile_qaoa(graph, qaoa.ansatz, angles, device, profile, seed=seed, progress=progress)

    def predict(angles: Angles, trial: int) -> Prediction:
        noise, own = scale_noise(device.calibration, noise_scale), derive_seed(seed, "tuning", trial)
        return predict_run(qaoa.problem, compile_at(angles), noise, seed=own, progress=progress, rough=True)

    if profile.train_with_noise and qaoa.angles is None:
        if qaoa.layers > 1 or not (qaoa.ansatz.mixer.per_vertex and profile.effort):
            origin += "; not refined against the noise, which takes p=1 and our router"
        elif (angles := refine_angles(angles, predict)) == training.angles:
            origin += "; no better ones were found under the predicted noise"
        else:
            origin += "; then refined against the predicted noise"
    compiled = compile_at(angles)
    if profile.fix_vertex:
        unrouted = count_unrouted_fixed(graph, qaoa.ansatz, qaoa.layers)
        compiled = replace(compiled, cost=replace(compiled.cost, unrouted_two_qubit_gates=unrouted))
    fixed = name_fixed_vertex(graph, fix_vertex=profile.fix_vertex)
    return Compilation(device.name, profile.name, qaoa.ansatz, angles, origin, compiled, fixed)


def qpy_bytes(circuits: list[QuantumCircuit]) -> bytes:
    content = io.BytesIO()
    qpy.dump(circuits, content)
    return content.getvalue()


def _qasm_bytes(circuit: QuantumCircuit) -> bytes:
    # Only a circuit with a layout is written on physical qubits ($0, $1, ...), as a device needs it.
    placed = circuit.copy()
    placed.ensure_physical()
    return str(qasm3.dumps(placed, disable_constants=True)).encode()

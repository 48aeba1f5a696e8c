"""One circuit for one device, and its file."""

import os
from collections.abc import Sequence
from pathlib import Path

from qiskit import QuantumCircuit, qasm3

from kcut_hw.choice.search_space import Share
from kcut_hw.execution.backends import BackendSource
from kcut_hw.execution.ibm.account import AccountSource
from kcut_hw.options import defaults
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.system.files import check_output_file, write_atomically
from kcut_hw.transpile.profile import ProfileSource
from kcut_hw.transpile.region import QubitSource
from kcut_hw.workflow.choosing import choose
from kcut_hw.workflow.compilation import Compilation
from kcut_hw.workflow.qaoa import EncodingSource
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.steps import compile_request, warming
from kcut_hw.workflow.store.folder import qpy_bytes

CIRCUIT_SUFFIXES = (".qpy", ".qasm")


def compile_circuit(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    fix_vertex: bool = False,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ramp: float | None = None,
    cvar: float | None = None,
    profile: ProfileSource = defaults.PROFILE,
    qubits: QubitSource = None,
    avoid_qubits: QubitSource = None,
    keep_edges: Share = None,
    auto: bool = False,
    seed: int = defaults.SEED,
    account: AccountSource = None,
    instance: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Compilation:
    """Map the QAOA circuit onto a device, and write it to `out` (QPY or OpenQASM 3) if that is given."""
    if out is not None:
        check_output_file(Path(out), CIRCUIT_SUFFIXES)
    request = make_request(
        graph, k, backend=backend, encoding=encoding, mixer=mixer, fix_vertex=fix_vertex, layers=layers,
        gammas=gammas, betas=betas, profile=profile, seed=seed, account=account, instance=instance,
        qubits=qubits, avoid_qubits=avoid_qubits, ramp=ramp, cvar=cvar, keep_edges=keep_edges, auto=auto,
    )  # fmt: skip
    with warming(request, predicting=False):
        request, shared = choose(request, progress)
        compilation = compile_request(request, progress, shared)
    if out is None:
        compilation.prepare_binding()
    else:
        save_circuit(compilation.circuit, Path(out))
    return compilation


def save_circuit(circuit: QuantumCircuit, path: Path) -> None:
    write_atomically(path, _qasm_bytes(circuit) if path.suffix.lower() == ".qasm" else qpy_bytes([circuit]))


def _qasm_bytes(circuit: QuantumCircuit) -> bytes:
    # Only a circuit with a layout is written on physical qubits ($0, $1, ...), as a device needs it.
    placed = circuit.copy()
    placed.ensure_physical()
    return str(qasm3.dumps(placed, disable_constants=True)).encode()

"""`build`, which gives the logical circuit and needs no device."""

from pathlib import Path
from typing import Unpack

from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Parameter

from kcut_hw.api.files import check_output
from kcut_hw.api.keywords import takes_options
from kcut_hw.circuits.stages import unroll_gates
from kcut_hw.options.table import BuildOptions
from kcut_hw.problem.sources import GraphSource
from kcut_hw.system.files import write_atomically
from kcut_hw.workflow.noiseless_request import make_noiseless_request
from kcut_hw.workflow.results.building import Build

_SUFFIXES = (".qpy", ".qasm", ".svg", ".pdf", ".png")
_QASM_GATES = ["h", "x", "y", "z", "s", "sdg", "p", "rx", "ry", "rz", "cx", "cz"]


@takes_options
def build(graph: GraphSource, k: int, **options: Unpack[BuildOptions]) -> Build:
    """Give the QAOA circuit with free parameters, its three parts, its observable and its readout.

    With `out`, write the circuit as QPY or OpenQASM 3, or draw it.
    """
    path = check_output(options["out"], _SUFFIXES, graph)
    request = make_noiseless_request(graph, k, **options)
    built = Build(request.problem, request.ansatz, request.layers)
    if path:
        write_atomically(path, _render(built, path))
    return built


def _render(built: Build, path: Path) -> bytes:
    """Give the content of a file of this name. Only what its kind needs is imported."""
    kind = path.suffix.lower().removeprefix(".")
    if kind == "qasm":
        text: str = qasm3.dumps(_prepare_for_qasm(built))
        return text.encode()
    if kind == "qpy":
        from kcut_hw.workflow.store.folder import qpy_bytes

        return qpy_bytes([built.circuit])
    from kcut_hw.report.figures.chart import render_chart
    from kcut_hw.report.figures.circuit import chart_circuit

    return render_chart(chart_circuit(built), kind)


def _prepare_for_qasm(built: Build) -> QuantumCircuit:
    """Give the circuit in a form that Qiskit loads again as the same, with its parameters in the same order."""
    # A file's own definition of a multi-controlled phase comes back with wrong angles.
    circuit = unroll_gates(built.circuit, _QASM_GATES)
    # These are the exporter's names, but for the padding. They are sorted as text, which would put 10 before 2.
    digits = len(str(built.layers - 1))
    names = {angle: f"_{angle.vector.name}_{angle.index:0{digits}}_" for angle in circuit.parameters}
    return circuit.assign_parameters({angle: Parameter(name) for angle, name in names.items()})

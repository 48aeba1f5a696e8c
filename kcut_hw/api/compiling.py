"""`compile_circuit`, `predict` and `resources`, which need a device and send no job."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from qiskit import qasm3

from kcut_hw.api.files import check_output
from kcut_hw.api.keywords import takes_options
from kcut_hw.errors import InputError
from kcut_hw.execution.accounts import Account
from kcut_hw.options.spelling import option
from kcut_hw.options.table import CompileOptions, PredictOptions, ResourcesOptions
from kcut_hw.problem.graph import check_colours
from kcut_hw.problem.sources import GraphSource, load_graph
from kcut_hw.system.files import write_atomically
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.native import write_circuit
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.results.compilation import Compilation, compile_plan
from kcut_hw.workflow.results.predicting import PredictionResult, predict_plan
from kcut_hw.workflow.results.resources import Resources, compare_resources
from kcut_hw.workflow.store.folder import qpy_bytes

_CIRCUIT_SUFFIXES = (".qpy", ".qasm")


@takes_options
def compile_circuit(graph: GraphSource, k: int, **options: Unpack[CompileOptions]) -> Compilation:
    """Map the QAOA circuit onto a device, and write it to `out` (QPY or OpenQASM 3) if that is given."""
    path = check_output(options["out"], _CIRCUIT_SUFFIXES, graph)
    plan = make_plan(make_request(graph, k, **options), options["progress"], predicted=False)
    compilation = compile_plan(plan)
    if path:
        _write_circuit(compilation.compiled, path)
    else:
        compilation.prepare_binding()
    return compilation


@takes_options
def predict(graph: GraphSource, k: int, **options: Unpack[PredictOptions]) -> PredictionResult:
    """Give the ideal value, the prediction and the range to expect from the real device.

    With `circuit` and `readout`, they are of that bound, measured circuit, which must be native to the device.
    """
    path = check_output(options["out"], _CIRCUIT_SUFFIXES, graph)
    request = make_request(graph, k, **options)
    if request.given and options["cvar"]:
        raise InputError(f"A given circuit has no predicted CVaR. Leave out {option('cvar')}.")
    plan = make_plan(request, options["progress"])
    plan.warn_of_bad_angles()
    result = predict_plan(plan)
    if path:
        _write_circuit(result.compiled, path)
    return result


@takes_options
def resources(graph: GraphSource, k: int, **options: Unpack[ResourcesOptions]) -> Resources:
    """Train, compile and predict every encoding and mixer on one backend or several. No job is sent.

    A row has the circuit that `run` would take with the same options. One that does not fit, or fails, says so.
    """
    check_colours(k)
    loaded = load_graph(graph)
    backends = options["backend"] if isinstance(options["backend"], list | tuple) else [options["backend"]]
    if not backends:
        raise InputError("Name at least one backend.")
    # Devices that are named share one login. A backend object brings its own.
    login = Account(options["account"], options["instance"])
    requests = []
    for backend in backends:
        own: dict[str, Any] = {**options, "backend": backend}
        request = make_request(loaded, k, **own)
        requests.append(replace(request, account=login) if isinstance(backend, str) else request)
    return compare_resources(requests, options["progress"])


def _write_circuit(compiled: Compiled, path: Path) -> None:
    circuit = write_circuit(compiled.native, compiled.width)
    if path.suffix.lower() == ".qpy":
        write_atomically(path, qpy_bytes([circuit]))
        return
    # Only a circuit with a layout is written on physical qubits ($0, $1, ...), as a device needs it.
    circuit.ensure_physical()
    write_atomically(path, qasm3.dumps(circuit, disable_constants=True).encode())

"""The choice of a simulator for a circuit."""

import logging

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.errors import InputError, unknown_name
from kcut_hw.execution.aer import AerEngine, plan_aer, require_memory
from kcut_hw.execution.fast import FastEngine, require_state
from kcut_hw.execution.samples import Engine
from kcut_hw.noise.frames import UnservedError
from kcut_hw.noise.order import measure_load, plan_steps
from kcut_hw.problem.graph import Graph
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.instance import make_instance
from kcut_hw.transpile.profile import Profile

log = logging.getLogger(__name__)

ENGINES = ("auto", "aer", "fast")
# Up to this many seconds of one core, Aer's fuller model is worth the wait.
_QUICK_FOR_AER = 10


def check_engine_name(name: str) -> None:
    if name not in ENGINES:
        raise unknown_name("engine", name, ENGINES)


def refuse_hopeless(name: str, graph: Graph, ansatz: Ansatz, layers: int, profile: Profile) -> None:
    """Refuse, before routing, a circuit that is too large to simulate even without spare wires and errors."""
    instance, is_ours = make_instance(graph, fix_vertex=profile.fix_vertex), ansatz.mixer.per_vertex
    if name == "fast" and not is_ours:
        raise _unserved(f"the mixer {ansatz.mixer.name} does not act vertex by vertex")
    if name == "fast" and not profile.effort:
        raise _unserved(f"the profile {profile.name} leaves the routing to Qiskit")
    if name == "aer" or not (is_ours and profile.effort):
        qubits = instance.order * ansatz.encoding.qubits
        require_memory(qubits, 16 << qubits)
        return
    dims = np.full((1, instance.order), len(ansatz.encoding.levels))
    steps = plan_steps(instance.order, np.unique(np.sort(instance.edges), axis=0), layers)
    require_state(measure_load(steps, dims).amplitudes)


def choose_engine(name: str, compiled: Compiled, calibration: Calibration, shots: int) -> Engine:
    """`auto` goes by estimates that depend on the circuit alone, so it chooses alike on every machine.

    Raises:
        InputError: if the fast engine is asked for by name and cannot serve the circuit.
    """
    aer, fast = AerEngine(compiled.native, calibration), FastEngine(compiled, calibration)
    aer_seconds = np.inf if name == "fast" else plan_aer(compiled.native, calibration, shots).seconds
    if name == "aer" or aer_seconds <= _QUICK_FOR_AER:
        return aer
    try:
        return fast if fast.estimate_seconds(shots) < aer_seconds else aer
    except UnservedError as reason:
        if name == "fast":
            raise _unserved(str(reason)) from reason
        log.info("Taking Aer, since the fast engine cannot serve this circuit: %s.", reason)
        return aer


def _unserved(reason: str) -> InputError:
    return InputError(f"The fast engine cannot serve this circuit: {reason}. Use --engine aer.")

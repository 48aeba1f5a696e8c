"""The choice of a simulator for a circuit."""

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.errors import unknown_name
from kcut_hw.execution.aer import AerEngine, plan_aer, require_memory
from kcut_hw.execution.fast import FastEngine, require_state
from kcut_hw.execution.samples import Engine
from kcut_hw.ideal.limits import count_states
from kcut_hw.noise.order import measure_load, plan_steps
from kcut_hw.problem.graph import Graph
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.instance import make_instance
from kcut_hw.transpile.profile import Profile

ENGINES = ("auto", "aer", "fast")
# Up to this many seconds of one core, Aer's fuller model is worth the wait.
_QUICK_FOR_AER = 10


def check_engine_name(name: str) -> None:
    if name not in ENGINES:
        raise unknown_name("engine", name, ENGINES)


def refuse_hopeless(name: str, graph: Graph, ansatz: Ansatz, layers: int, profile: Profile) -> None:
    """Refuse, before routing, a circuit that is too large to simulate even without spare wires and errors."""
    instance = make_instance(graph, fix_vertex=profile.fix_vertex)
    qubits = instance.order * ansatz.encoding.qubits
    if name == "aer":
        require_memory(qubits, 16 << qubits)
    elif not ansatz.mixer.per_vertex:
        require_state(count_states(2, qubits))
    else:
        # Only our router's circuits are simulated on the used levels alone.
        levels = len(ansatz.encoding.levels if profile.effort else ansatz.encoding.colours)
        steps = plan_steps(instance.order, np.unique(np.sort(instance.edges), axis=0), layers)
        require_state(measure_load(steps, np.full((1, instance.order), levels)).amplitudes)


def choose_engine(name: str, compiled: Compiled, calibration: Calibration, shots: int) -> Engine:
    """`auto` goes by estimates that depend on the circuit alone, so it chooses alike on every machine."""
    aer, fast = AerEngine(compiled.native, calibration), FastEngine(compiled, calibration)
    if name != "auto":
        return aer if name == "aer" else fast
    seconds = plan_aer(compiled.native, calibration, shots).seconds
    return aer if seconds <= _QUICK_FOR_AER or seconds <= fast.estimate_seconds(shots) else fast

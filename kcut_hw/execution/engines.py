"""The choice of a simulator for a circuit."""

from kcut_hw.errors import unknown_name
from kcut_hw.execution.aer import AerEngine, require_memory
from kcut_hw.execution.samples import Engine
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration

ENGINES = ("auto", "aer")


def check_engine_name(name: str) -> None:
    if name not in ENGINES:
        raise unknown_name("engine", name, ENGINES)


def refuse_hopeless(name: str, qubits: int) -> None:
    """Refuse, before routing, a circuit whose logical qubits alone are too many to simulate."""
    require_memory(qubits, 16 << qubits)


def choose_engine(name: str, compiled: Compiled, calibration: Calibration, shots: int) -> Engine:
    return AerEngine(compiled.native, calibration)

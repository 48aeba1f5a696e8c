"""QAOA for weighted MAX k-CUT on IBM quantum devices.

The names here are the public interface. They load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kcut_hw.errors import InputError, KcutError, NotFinishedError
from kcut_hw.system.forks import guard_forks

if TYPE_CHECKING:
    from kcut_hw.problem.sources import load_graph
    from kcut_hw.report.reporting import write_report
    from kcut_hw.report.tuning import tune
    from kcut_hw.workflow.compiling import compile_circuit
    from kcut_hw.workflow.noiseless import inspect, simulate
    from kcut_hw.workflow.predicting import predict
    from kcut_hw.workflow.resources import resources
    from kcut_hw.workflow.result import Result
    from kcut_hw.workflow.running import cancel, collect, run, submit
    from kcut_hw.workflow.study.running import run_study

__all__ = [
    "InputError",
    "KcutError",
    "NotFinishedError",
    "Result",
    "cancel",
    "collect",
    "compile_circuit",
    "inspect",
    "load_graph",
    "predict",
    "resources",
    "run",
    "run_study",
    "simulate",
    "submit",
    "tune",
    "write_report",
]

_HOMES = {
    "Result": "workflow.result",
    "cancel": "workflow.running",
    "collect": "workflow.running",
    "compile_circuit": "workflow.compiling",
    "inspect": "workflow.noiseless",
    "load_graph": "problem.sources",
    "predict": "workflow.predicting",
    "resources": "workflow.resources",
    "run": "workflow.running",
    "run_study": "workflow.study.running",
    "simulate": "workflow.noiseless",
    "submit": "workflow.running",
    "tune": "report.tuning",
    "write_report": "report.reporting",
}

guard_forks()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

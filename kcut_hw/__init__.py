"""QAOA for weighted MAX k-CUT on IBM quantum devices.

The names here are the public interface. They load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kcut_hw.errors import InputError, KcutError, NotFinishedError
from kcut_hw.system.forks import guard_forks

if TYPE_CHECKING:
    from kcut_hw.api.analysing import analyse
    from kcut_hw.api.analysing import analyze as analyze
    from kcut_hw.api.building import build
    from kcut_hw.api.compiling import compile_circuit, predict, resources
    from kcut_hw.api.noiseless import inspect, simulate
    from kcut_hw.api.reporting import write_report
    from kcut_hw.api.running import cancel, collect, run, submit, tune
    from kcut_hw.api.studying import run_study
    from kcut_hw.problem.sources import load_graph
    from kcut_hw.workflow.results.run import Result

__all__ = [
    "InputError",
    "KcutError",
    "NotFinishedError",
    "Result",
    "analyse",
    "build",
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
    "Result": "workflow.results.run",
    "analyse": "api.analysing",
    "analyze": "api.analysing",
    "build": "api.building",
    "cancel": "api.running",
    "collect": "api.running",
    "compile_circuit": "api.compiling",
    "inspect": "api.noiseless",
    "load_graph": "problem.sources",
    "predict": "api.compiling",
    "resources": "api.compiling",
    "run": "api.running",
    "run_study": "api.studying",
    "simulate": "api.noiseless",
    "submit": "api.running",
    "tune": "api.running",
    "write_report": "api.reporting",
}

guard_forks()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

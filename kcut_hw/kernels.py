"""Numba decorators for hot loops: cached on disk, and transparent to the type checker."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., object])
log = logging.getLogger(__name__)


def kernel(function: Function) -> Function:
    """Compile a function. It releases the interpreter lock, so threads can run it side by side."""
    return compile_cached(function)


def compile_cached(function: Function, **options: bool) -> Function:
    """Keep the machine code beside the source, or else in the user's cache folder, or else nowhere."""
    # Numba names a cache after its function and checks that one file alone. After an update, it would run old
    # copies of the kernels and constants that come from the files beside it.
    function.__qualname__ += "_" + _digest_sources(Path(function.__code__.co_filename).parent)
    settings = {"nogil": True, "error_model": "numpy", **options}
    try:
        return cast(Function, numba.njit(cache=True, **settings)(function))
    except RuntimeError:
        _tell_once("No folder for compiled code is writable, which slows every start. Set NUMBA_CACHE_DIR.")
        return cast(Function, numba.njit(**settings)(function))


def announce_compiling(package: str, notice: str) -> None:
    """Log `notice` when the first kernel of `package` has to be compiled."""
    event.register("numba:compile", _Announcer(package, notice))


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, package: str, notice: str) -> None:
        self.package, self.notice = package, notice

    def on_start(self, compiling: Any) -> None:
        if str(compiling.data["dispatcher"].py_func.__module__).startswith(self.package):
            _tell_once(self.notice)

    def on_end(self, compiling: Any) -> None:
        pass


@cache
def _digest_sources(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()[:8]


@cache
def _tell_once(notice: str) -> None:
    log.info(notice)

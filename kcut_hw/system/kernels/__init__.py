"""Numba decorators for hot loops: cached on disk, and transparent to the type checker.

A kernel may use kernels and constants from any package. `fingerprint.py` finds all that goes into its machine
code, `files.py` keeps that code, and `internals.py` holds what relies on Numba's private parts.
"""

import atexit
import logging
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from kcut_hw.system.kernels.internals import UNCOUNTED, UNWRAPPED, InnerCompiler, attach_cache

Function = TypeVar("Function", bound=Callable[..., object])
log = logging.getLogger(__name__)
_compile_inner = partial(numba.njit, error_model="numpy", pipeline_class=InnerCompiler, **UNWRAPPED)

_COMPILING = "Compiling for this machine what has not been needed before. It takes up to half a minute, once."
_NOT_KEPT = (
    "Compiled code cannot be saved, which slows every start. Set NUMBA_CACHE_DIR to a writable folder."
)


def kernel(function: Function) -> Function:
    """Compile a function. It releases the interpreter lock, so threads can run it side by side."""
    return compile_cached(function)


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that passes large tuples of arrays to many `inner_kernel`s.

    As it comes, Numba counts references to every array and passes a tuple field by field, in each call, which can
    take more time than the work. So none of them may allocate, and they pass the tuple `by_reference`.
    """
    return compile_cached(function, **UNCOUNTED)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only an `entry_kernel` reaches. It is cached as a part of that."""
    return cast(Function, _compile_inner(**UNCOUNTED)(function))


def subkernel(function: Function) -> Function:
    """Compile a function that may allocate, and that only kernels call. That is quicker than for a `kernel`."""
    return cast(Function, _compile_inner()(function))


def compile_cached(function: Function, **options: bool) -> Function:
    """Keep the machine code beside the source, or else in the user's cache folder, or else nowhere."""
    compiled = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    if compiled is not function:  # As it is under NUMBA_DISABLE_JIT.
        attach_cache(compiled, on_unsaved=lambda: _tell_once(_NOT_KEPT))
    return cast(Function, compiled)


@contextmanager
def compiling_ahead(module: str, *words: str) -> Iterator[None]:
    """If a kernel has to be compiled in this block, run `module` in a second process, to compile later ones."""
    _LISTENER.helper = [sys.executable, "-m", module, *words]
    try:
        yield
    finally:
        _LISTENER.helper = None


class _Listener(event.Listener):  # type: ignore[misc]
    """Says when our kernels are being compiled, and starts the helper, once."""

    helper: list[str] | None = None
    has_helped = False

    def on_start(self, compiling: Any) -> None:
        if not str(compiling.data["dispatcher"].py_func.__module__).startswith("kcut_hw."):
            return
        _tell_once(_COMPILING)
        if self.helper and not self.has_helped:
            self.has_helped = True
            # It only saves time, so no failure of it matters.
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                atexit.register(_end, subprocess.Popen(self.helper, stdin=quiet, stdout=quiet, stderr=quiet))

    def on_end(self, compiling: Any) -> None:
        pass


def _end(helper: "subprocess.Popen[bytes]") -> None:
    helper.kill()
    helper.wait()


_LISTENER = _Listener()
event.register("numba:compile", _LISTENER)


@cache
def _tell_once(notice: str) -> None:
    log.info(notice)

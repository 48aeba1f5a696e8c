"""Numba decorators for hot loops: cached on disk, and transparent to the type checker.

Start with `kernel` below. A kernel may use kernels and constants from any package: `fingerprint.py` names all that
goes into its machine code, and `machine_code.py` keeps that. `compilers.py` makes compiling quicker, and
`intrinsics.py` has operations that Numba lacks. All of it applies to our own kernels alone, and changes nothing for
other Numba code.
"""

import atexit
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import TypeVar, cast

import numba

from kcut_hw.system.kernels.compilers import InnerCompiler, OuterCompiler
from kcut_hw.system.kernels.machine_code import KernelCache

Function = TypeVar("Function", bound=Callable[..., object])

_compile_inner = partial(
    numba.njit,
    error_model="numpy",
    pipeline_class=InnerCompiler,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
# The commands of the `compiling_ahead` blocks that are open.
_helpers: list[tuple[str, ...]] = []


def kernel(function: Function) -> Function:
    """Compile a function. It releases the interpreter lock, so threads can run it side by side."""
    return _compile_outer(function)


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that passes large tuples of arrays to many `inner_kernel`s.

    As it comes, Numba counts references to every array and passes a tuple field by field, in each call, which can
    take more time than the work. So none of them may allocate, and they pass the tuple `by_reference`.
    """
    return _compile_outer(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only an `entry_kernel` reaches. It is cached as a part of that."""
    return cast(Function, _compile_inner(function, _nrt=False))


def subkernel(function: Function) -> Function:
    """Compile a function that may allocate, and that only kernels call. That is quicker than for a `kernel`."""
    return cast(Function, _compile_inner(function))


@contextmanager
def compiling_ahead(module: str, *words: str) -> Iterator[None]:
    """If a kernel has to be compiled in this block, run `module` in a second process, to compile later ones."""
    _helpers.append((sys.executable, "-m", module, *words))
    try:
        yield
    finally:
        _helpers.pop()


def _compile_outer(function: Function, **options: bool) -> Function:
    compiled = numba.njit(function, error_model="numpy", pipeline_class=OuterCompiler, nogil=True, **options)
    compiled._cache = KernelCache(compiled, before_compiling=_start_helper)
    return cast(Function, compiled)


def _start_helper() -> None:
    if _helpers:
        _start_once(_helpers[0])


@cache
def _start_once(command: tuple[str, ...]) -> None:
    # A helper only saves time, so no failure of it matters.
    with suppress(OSError):
        quiet = subprocess.DEVNULL
        helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        # These run in reverse order.
        atexit.register(helper.wait)
        atexit.register(helper.kill)

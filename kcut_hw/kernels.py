"""Numba decorators for hot loops: cached on disk, and transparent to the type checker."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile a function. It releases the interpreter lock, so threads can run it side by side."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))

"""A name for all that goes into a kernel's machine code.

Numba checks only the file that defines a kernel, yet it builds in the kernels and constants of other files. So we
follow the kernel's globals. Values count and not sources: a constant may be computed from anything, and an edit
that the kernel does not reach changes nothing.
"""

import hashlib
import inspect
import re
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

# Their versions stand for their code.
_LIBRARIES = ("numba", "numpy")


def fingerprint(value: object) -> str:
    """Digest a kernel, a Numba type or a constant, or a tuple of those, alike in every process."""
    return hashlib.sha256(repr(list(_describe(value, (), {}))).encode()).hexdigest()[:12]


def _describe(value: Any, names: tuple[str, ...], seen: dict[object, int]) -> Iterator[object]:
    """Spell out `value` and what it reaches. `names` are those that the code in hand may look up in a module."""
    if is_jitted(value) or isinstance(value, ModuleType | FunctionType):
        visit = (value, names) if isinstance(value, ModuleType) else value
        if visit in seen:
            yield seen[visit]
            return
        seen[visit] = len(seen)
    if is_jitted(value):
        names = _list_names(value.py_func.__code__)
        parts = (sorted(value.targetoptions.items()), value.locals, *_open_function(value.py_func, names))
    else:
        label, parts = _open(value, names)
        yield label
    yield len(parts)
    for part in parts:
        yield from _describe(part, names, seen)


def _open(value: Any, names: tuple[str, ...]) -> tuple[object, tuple[Any, ...]]:
    """Give a label for a value that is no kernel, and the values within it."""
    if isinstance(value, ModuleType):
        return value.__name__, () if _is_library(value.__name__) else _look_up(vars(value), names)
    if isinstance(value, CodeType):
        return (value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames), value.co_consts
    if isinstance(value, np.ndarray):
        return (str(value.dtype), value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()), ()
    if isinstance(value, np.generic):
        return (str(value.dtype), value.tobytes()), ()
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", None), tuple(value)
    if isinstance(value, frozenset | set):
        return sorted(map(repr, value)), ()
    if isinstance(value, numba.types.BaseTuple):
        # The name of a named tuple's type leaves out its fields, whose order is built into the code.
        return str(value), (getattr(value, "instance_class", None), *value.types)
    if isinstance(value, EnumType):
        return value.__name__, tuple(value.__members__.items())
    if isinstance(value, type) and hasattr(value, "_fields"):
        return (value.__module__, value.__name__, value._fields), (value.__new__.__defaults__,)
    if isinstance(plain := inspect.unwrap(value), FunctionType) and not _is_library(plain.__module__):
        # An intrinsic or an overloaded function gets its meaning from what else its file registers.
        source, names = Path(plain.__code__.co_filename), _list_names(plain.__code__)
        return source.read_bytes() if source.is_file() else None, _open_function(plain, names)
    return repr(value) if isinstance(value, str | bytes) else re.sub(r" at 0x\w+", "", repr(value)), ()


def _open_function(function: FunctionType, names: tuple[str, ...]) -> tuple[Any, ...]:
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    return function.__code__, function.__defaults__, enclosed, _look_up(function.__globals__, names)


def _list_names(code: CodeType) -> tuple[str, ...]:
    inner = [name for part in code.co_consts if isinstance(part, CodeType) for name in _list_names(part)]
    return (*code.co_names, *inner)


def _look_up(space: dict[str, Any], names: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple((name, space[name]) for name in names if name in space)


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES

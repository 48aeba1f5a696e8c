"""A name for all that goes into a kernel's machine code.

Numba checks only the file that defines a kernel, yet it builds in the kernels and constants of other files. So we
follow the kernel's globals. Values count and not sources: a constant may be computed from anything, and an edit
that the kernel does not reach changes nothing.
"""

import hashlib
import inspect
import re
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
    description = repr(_describe(value, {}))
    without_addresses = re.sub(r" at 0x\w+", "", description)
    return hashlib.sha256(without_addresses.encode()).hexdigest()[:12]


def _describe(value: Any, seen: dict[object, int]) -> object:
    """Spell out `value` and all that it reaches. A function that was `seen` before is given by its number."""
    if isinstance(value, FunctionType) or is_jitted(value):
        if value in seen:
            return seen[value]
        seen[value] = len(seen)
    label, parts = _open(value)
    return label, [_describe(part, seen) for part in parts]


def _open(value: Any) -> tuple[object, Any]:
    """Give a label for a value, whose `repr` tells it from others, and the values within it."""
    if is_jitted(value):
        return (sorted(value.targetoptions.items()), value.locals), _list_parts(value.py_func)
    match value:
        case CodeType():
            return (
                value.co_code,
                value.co_exceptiontable,
                value.co_names,
                value.co_varnames,
            ), value.co_consts
        case np.ndarray() | np.generic():
            return (value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()), ()
        case tuple() | list():
            return getattr(value, "_fields", None), value
        case set() | frozenset():
            return sorted(map(repr, value)), ()
        case numba.types.BaseTuple():
            # The name of a named tuple's type leaves out its fields, whose order is built into the code.
            return value, (getattr(value, "instance_class", None), *value.types)
        case type():
            # A named tuple or an enumeration.
            return value, [
                getattr(value, name, None) for name in ("_fields", "_field_defaults", "__members__")
            ]
    plain = inspect.unwrap(value)
    if isinstance(plain, FunctionType) and not plain.__module__.startswith(_LIBRARIES):
        # An intrinsic or an overloaded function gets its meaning from what else its file registers.
        return Path(plain.__code__.co_filename).read_bytes(), _list_parts(plain)
    return value, ()


def _list_parts(function: FunctionType) -> tuple[Any, ...]:
    """Give a function's code, its defaults, and the values that it takes from outside."""
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    reached = _look_up(function.__globals__, _list_names(function.__code__))
    return function.__code__, function.__defaults__, enclosed, reached


def _list_names(code: CodeType) -> set[str]:
    """Give the globals and attributes that some code mentions, in its inner functions too."""
    inner = [_list_names(part) for part in code.co_consts if isinstance(part, CodeType)]
    return set(code.co_names).union(*inner)


def _look_up(space: dict[str, Any], names: set[str]) -> list[Any]:
    """Give those of the `names` that a module has, each with its value. One that is a module is searched in turn."""
    found = []
    for name in sorted(names & space.keys()):
        value = space[name]
        if isinstance(value, ModuleType):
            inside = [] if value.__name__.startswith(_LIBRARIES) else _look_up(vars(value), names - {name})
            value = value.__name__, inside
        found.append((name, value))
    return found

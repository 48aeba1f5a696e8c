"""Numba tools for kernels that are many small functions over large tuples of arrays.

As it comes, Numba counts references to every array and passes a tuple field by field, in each call. For the
router that would take more time than the work, and most of a minute to compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from kcut_hw.kernels import announce_compiling, compile_cached

Function = TypeVar("Function", bound=Callable[..., object])
Record = TypeVar("Record")

announce_compiling(
    "kcut_hw.transpile.router", "Compiling the router for this machine. It takes a minute, once."
)


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls. Neither it nor what it calls may allocate."""
    return compile_cached(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", _nrt=False, **options)(function))


class _Reference(types.Type):  # type: ignore[misc]
    """A pointer to a named tuple, whose fields read as the tuple's do. A tuple within it reads as a pointer too."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        field = reference.target[reference.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    return address if isinstance(reference.target[index], types.BaseNamedTuple) else builder.load(address)


def _by_reference(_: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(record)(record), generate


def _copy_row(_: Any, array: Any, source: Any, copy: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0])
        size = builder.extract_value(data.strides, 0)
        origin, goal = (
            cgutils.pointer_add(builder, data.data, builder.mul(row, size)) for row in arguments[1:]
        )
        cgutils.raw_memcpy(builder, goal, origin, size, 1)

    return numba.void(array, numba.intp, numba.intp), generate


register_model(_Reference)(_ReferenceModel)
infer_getattr(_ReferenceFields)
lower_getattr_generic(_Reference)(_load_field)

# In an entry kernel, `by_reference(record)` stands in for a named tuple until that kernel returns.
by_reference: Callable[[Record], Record] = intrinsic(_by_reference)
# In a kernel, `copy_row(array, source, copy)` is `array[copy] = array[source]` for a C-ordered array.
copy_row: Callable[[Any, int, int], None] = intrinsic(_copy_row)

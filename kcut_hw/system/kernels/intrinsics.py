"""Operations for kernels that Numba lacks, written as LLVM instructions through its extension interface.

This file is part of the fingerprint of every kernel that uses one of them, so any edit compiles those anew.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.unsafe import numbers
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Record = TypeVar("Record")


class _Reference(types.Type):  # type: ignore[misc]
    """A pointer to a named tuple, whose fields read as the tuple's do. A tuple within it reads as a pointer too."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    """How a reference is laid out in memory."""

    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    """The types of a reference's fields."""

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
        data = context.make_array(array)(context, builder, arguments[0])
        row_bytes = builder.extract_value(data.strides, 0)
        origin, goal = (
            cgutils.pointer_add(builder, data.data, builder.mul(row, row_bytes)) for row in arguments[1:]
        )
        cgutils.raw_memcpy(builder, goal, origin, row_bytes, 1)

    return numba.void(array, numba.intp, numba.intp), generate


def _count_ones(_: Any, number: Any) -> Any:
    return number(number), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


register_model(_Reference)(_ReferenceModel)
infer_getattr(_ReferenceFields)
lower_getattr_generic(_Reference)(_load_field)

# In an entry kernel, `by_reference(record)` stands in for a named tuple until that kernel returns.
by_reference: Callable[[Record], Record] = intrinsic(_by_reference)
# In a kernel, `copy_row(array, source, copy)` is `array[copy] = array[source]` for a C-ordered array.
copy_row: Callable[[Any, int, int], None] = intrinsic(_copy_row)
# In a kernel, the number of set bits.
count_ones: Callable[[int], int] = intrinsic(_count_ones)
# In a kernel, the position of the lowest set bit.
trailing_zeros: Callable[[int], int] = numbers.trailing_zeros

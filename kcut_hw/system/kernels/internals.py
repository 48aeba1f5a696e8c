"""What relies on Numba's private parts. `tests/kernels_test.py` fails if they change."""

import logging
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, cgutils, codegen, compiler, serialize, targetconfig, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.unsafe import numbers
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from kcut_hw.system.kernels.files import CodeFile
from kcut_hw.system.kernels.fingerprint import fingerprint

Record = TypeVar("Record")
log = logging.getLogger(__name__)

# Options of `njit`: count no references to arrays, and make no wrapper for callers outside Numba.
UNCOUNTED = {"_nrt": False}
UNWRAPPED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_TOOLCHAIN = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
_SETTINGS = "BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT"

# A child that is forked while another thread compiles would wait for this lock for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


@cache
def _list_defaults(kind: Any) -> dict[str, Any]:
    return {name: option.default for name, option in kind.options.items()}


# Numba reads every flag through a property, for each operator that it types. That is a fifth of our compiling.
targetconfig.TargetConfig.values = lambda flags: _list_defaults(cast(Any, type(flags))) | flags._values


def find_code_folder(dispatcher: Any) -> Path | None:
    """Give the folder in which a kernel's machine code is kept, if there is one."""
    try:
        return Path(caching.FunctionCache(getattr(dispatcher, "py_func", dispatcher)).cache_path)
    except RuntimeError:
        return None


def attach_cache(dispatcher: Any, *, on_unsaved: Callable[[], None]) -> None:
    """Give a kernel our cache in place of Numba's, which misses changes and fails on a damaged file."""
    dispatcher._cache = _Cache(dispatcher, on_unsaved)


class _Cache(caching.NullCache):  # type: ignore[misc]
    """It only saves time, so no failure of it may stop the work."""

    def __init__(self, dispatcher: Any, on_unsaved: Callable[[], None]) -> None:
        self._dispatcher, self._on_unsaved = dispatcher, on_unsaved

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would load all that it can compile with, and SciPy too. Finished code needs only the allocator.
            rtsys.initialize(context)
            code = self._locate(signature).read()
            return compiler.CompileResult._rebuild(context, *pickle.loads(code)) if code else None
        except Exception:
            log.debug("Cannot load %s.", self._dispatcher, exc_info=True)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Such code holds addresses within this process.
        if compiled.library.has_dynamic_globals:
            return
        try:
            file = self._locate(signature)
            file.remove_outdated(set(self._dispatcher.py_func.__globals__))
            file.write(serialize.dumps(compiled._reduce()))
        except Exception:
            log.debug("Cannot save %s.", self._dispatcher, exc_info=True)
            self._on_unsaved()

    def _locate(self, signature: Any) -> CodeFile:
        """Wait with this until the first call, when the globals are all there."""
        function, processor = self._dispatcher.py_func, self._dispatcher.targetctx.codegen().magic_tuple()
        return CodeFile(
            folder=Path(caching.FunctionCache(function).cache_path),
            module=Path(function.__code__.co_filename),
            kernel=function.__name__,
            toolchain=fingerprint(_TOOLCHAIN),
            source=fingerprint(self._dispatcher),
            variant=fingerprint((signature, processor, [getattr(numba.config, name) for name in _SETTINGS])),
        )


class _Unbuilt(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a caller's, and is optimised and built there, once."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """With no machine code, there is nowhere to put the function's environment."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    """As it comes, Numba optimises and builds a function once for itself, and again for each caller above it."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unbuilt(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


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


def _count_ones(_: Any, number: Any) -> Any:
    return number(number), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


register_model(_Reference)(_ReferenceModel)
infer_getattr(_ReferenceFields)
lower_getattr_generic(_Reference)(_load_field)

# In an entry kernel, `by_reference(record)` stands in for a named tuple until that kernel returns.
by_reference: Callable[[Record], Record] = intrinsic(_by_reference)
# In a kernel, `copy_row(array, source, copy)` is `array[copy] = array[source]` for a C-ordered array.
copy_row: Callable[[Any, int, int], None] = intrinsic(_copy_row)
count_ones: Callable[[int], int] = intrinsic(_count_ones)
# In a kernel, the position of the lowest set bit.
trailing_zeros: Callable[[int], int] = numbers.trailing_zeros

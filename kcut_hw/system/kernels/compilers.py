"""Numba's compiler, made quicker for our own kernels. This relies on Numba's private parts."""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

_DEFAULT_FLAGS = compiler.Flags().values()
_FLAGS_HASH = hash(compiler.Flags())


class _QuickFlags(compiler.Flags):  # type: ignore[misc]
    """Compiler flags that equal Numba's own, and are quicker to compare.

    Numba compares the flags for each operator that it types, and reads every one through a property to do so.
    Its hash covers only their names.
    """

    def values(self) -> Any:
        return _DEFAULT_FLAGS | self._values

    def __hash__(self) -> int:
        return _FLAGS_HASH


class OuterCompiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a kernel that Python calls."""

    def compile_extra(self, function: Any) -> Any:
        self.state.flags = _QuickFlags(self.state.flags)
        return super().compile_extra(function)


class InnerCompiler(OuterCompiler):
    """Compiles a kernel that only kernels call.

    As it comes, Numba optimises and builds a function once for itself, and again for each caller above it.
    """

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _UnbuiltLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _UnbuiltLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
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

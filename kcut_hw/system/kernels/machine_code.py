"""Machine code on disk. Any number of processes may read, write and remove these files at once.

Numba's own cache misses a change in another file, and fails on a damaged entry. Ours takes its place on our kernels,
which relies on Numba's private parts: `tests/system/kernels_test.py` fails if they change.

A file is named `module.kernel.toolchain.source.variant.nbc`. The last three are fingerprints: of Python and the
compiler, since one checkout may be used with several; of the kernel; and of its signature and the processor.
"""

import logging
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from kcut_hw.system.files import read_checked, write_checked
from kcut_hw.system.kernels.fingerprint import fingerprint

log = logging.getLogger(__name__)
_tell_once = cache(log.info)

_TOOLCHAIN = fingerprint(
    (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """The code of one kernel, beside its source or else in the user's cache folder.

    It only saves time, so no failure of it may stop the work.
    """

    def __init__(self, kernel: Any, before_compiling: Callable[[], None]) -> None:
        self._kernel = kernel
        self._before_compiling = before_compiling

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Give the code for a signature, or None, upon which Numba compiles it."""
        try:
            # Numba would load all that it can compile with, and SciPy too. Finished code needs only the allocator.
            rtsys.initialize(context)
            # Damaged machine code would crash the process, or miscount.
            if code := read_checked(self._locate(signature)):
                return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        except Exception:
            log.debug("Cannot load %s.", self._kernel, exc_info=True)
        _tell_once(
            "Compiling for this machine what has not been needed before. It takes up to half a minute, once."
        )
        self._before_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep what Numba has compiled, unless it holds addresses within this process."""
        if compiled.library.has_dynamic_globals:
            return
        try:
            path = self._locate(signature)
            write_checked(path, serialize.dumps(compiled._reduce()))
            _remove_outdated(path)
        except Exception:
            log.debug("Cannot save %s.", self._kernel, exc_info=True)
            _tell_once(
                "Compiled code cannot be saved, which slows every start. Set NUMBA_CACHE_DIR to a writable folder."
            )

    def _locate(self, signature: Any) -> Path:
        """Name the file. That must wait for the first call, when the kernel's globals are all there."""
        function = self._kernel.py_func
        module = Path(function.__code__.co_filename).stem
        processor = self._kernel.targetctx.codegen().magic_tuple()
        settings = numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT
        variant = fingerprint((signature, processor, settings))
        # The folder serves one folder of one install, even under a shared NUMBA_CACHE_DIR.
        folder = caching.FunctionCache(function).cache_path
        return Path(
            folder, f"{module}.{function.__name__}.{_TOOLCHAIN}.{fingerprint(self._kernel)}.{variant}.nbc"
        )


def _remove_outdated(newest: Path) -> None:
    """Remove the code that the same toolchain made from older sources of the same kernel."""
    kernel, source, *_ = newest.name.rsplit(".", 3)
    for path in newest.parent.glob(f"{kernel}.*"):
        if source not in path.name:
            path.unlink(missing_ok=True)

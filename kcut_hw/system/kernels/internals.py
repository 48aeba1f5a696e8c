"""Older names of what is now in `intrinsics.py`."""

from pathlib import Path
from typing import Any

from numba.core import caching

from kcut_hw.system.kernels.intrinsics import by_reference, copy_row, count_ones, trailing_zeros

__all__ = ["by_reference", "copy_row", "count_ones", "find_code_folder", "trailing_zeros"]


def find_code_folder(dispatcher: Any) -> Path | None:
    """Give the folder in which a kernel's machine code is kept, if there is one."""
    try:
        return Path(caching.FunctionCache(getattr(dispatcher, "py_func", dispatcher)).cache_path)
    except RuntimeError:
        return None

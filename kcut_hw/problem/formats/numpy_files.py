"""Arrays saved by `numpy.save`, `numpy.savez` and `scipy.sparse.save_npz`. Pickles are never loaded."""

import io
import re
import zlib
from tokenize import TokenError
from typing import Any
from zipfile import BadZipFile

import numpy as np

from kcut_hw.errors import InputError
from kcut_hw.problem.limits import over_limit
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.objects import list_array, list_matrix
from kcut_hw.system.files import MOST_BYTES

# One array, or a zip archive whose first member is one.
NUMPY_FILE = re.compile(rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,255}?\.npy", re.S)
# A header that claims more than there is ends in MemoryError or in ValueError, before the memory is used.
_DAMAGE = (
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RuntimeError, MemoryError, EOFError, OSError,
    SyntaxError, TokenError, BadZipFile, zlib.error,
)  # fmt: skip


def read_numpy_file(content: bytes, source: str, format: str | None) -> Listing:
    """List the one array in a file. It is an adjacency matrix, unless `format` is "edgelist"."""
    try:
        array = _load_array(content, source)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{source} is a NumPy file that is damaged, or holds pickled objects, which are never loaded. "
            "Save an array of numbers with numpy.save, or a sparse matrix with scipy.sparse.save_npz."
        ) from error
    return list_array(array, format, source) if isinstance(array, np.ndarray) else list_matrix(array, source)


def _load_array(content: bytes, source: str) -> Any:
    loaded = np.load(io.BytesIO(content), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return loaded
    if sum(member.file_size for member in loaded.zip.infolist()) > MOST_BYTES:
        raise over_limit(source, MOST_BYTES, "bytes once unzipped")
    if {"format", "shape", "data"} <= set(loaded):
        from scipy.sparse import load_npz

        matrix = load_npz(io.BytesIO(content))
        # SciPy's compiled routines trust the indices, and by default it checks only their number.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix
    if len(loaded) > 1:
        # One of them alone, such as edges without their weights, could be a wrong graph.
        raise InputError(
            f"{source} holds the arrays {', '.join(loaded):.80}. Save the graph alone, as one array."
        )
    return np.asarray(*loaded.values())

"""Counts from anywhere, in any of Qiskit's forms, as packed shots.

Ten million strings would fill a gigabyte as a dictionary, so files and arrays are read in pieces.
"""

import gzip
import hashlib
import json
import os
import re
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from qiskit.primitives import BitArray, DataBin, PrimitiveResult

from kcut_hw.arrays import Bytes
from kcut_hw.errors import InputError
from kcut_hw.execution.job import PackedShots
from kcut_hw.system.files import GZIP_MARK
from kcut_hw.system.machine import require_memory

# The size of a piece, in bytes of a file or in shots of an array. Neither takes over 100 MB while it is read.
_PIECE_BYTES = 2**22
_PIECE_SHOTS = 2**16
# What analysis holds for each supplied shot beside its bits. `tests/analysis/memory_test.py` holds it to this.
_BYTES_PER_SHOT = 40
_BINARY = re.compile("[01]+")
_PREFIXED = re.compile("0x[0-9a-f]+|0b[01]+", re.IGNORECASE)

# Strings with their counts. Unlike a dictionary, this keeps both counts of a string that a file lists twice.
_Pairs = Collection[tuple[Any, Any]]


class Counted(NamedTuple):
    """Shots, and a digest of them that does not depend on their order or on the form that they came in."""

    shots: PackedShots
    digest: str


def read_counts(source: Any, width: int) -> Counted:
    """Read a dictionary of counts, its JSON file, a `BitArray` or a Sampler's result, of `width` classical bits.

    Counts come grouped by string, and some estimates take only the first shots. So the shots are shuffled, in a way
    that follows from their content alone.

    Raises:
        InputError: if there are no shots, a string has another width, or a count is no whole number of 0 or more.
    """
    if isinstance(source, str | os.PathLike):
        pieces = _expand_counts(_read_file(Path(source)), width)
    elif isinstance(source, Mapping):
        pieces = _expand_counts([source.items()], width)
    else:
        pieces = _join_registers(_list_registers(source), width)
    # A row that is viewed as one string of bytes can be sorted and shuffled in place.
    size = _count_bytes(width)
    rows = np.concatenate([np.empty((0, size), np.uint8), *pieces])
    if not len(rows):
        raise InputError("The counts hold no shots.")
    strings = rows.view(f"S{size}").ravel()
    strings.sort()
    digest = hashlib.sha256(rows.data).hexdigest()
    np.random.default_rng(0).shuffle(strings)
    return Counted(PackedShots(rows), digest)


def _read_file(path: Path) -> Iterator[_Pairs]:
    """Give the counts of a JSON file, gzipped or not, piece by piece."""
    try:
        with path.open("rb") as file:
            is_zipped = file.peek().startswith(GZIP_MARK)
            yield from _parse_in_pieces(gzip.GzipFile(fileobj=file) if is_zipped else file)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a gzip file that is damaged or cut short. Copy it again.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is no JSON file of counts, such as {{"01": 3, "10": 5}}, or it is cut short.'
        ) from error


def _parse_in_pieces(file: IO[bytes] | gzip.GzipFile) -> Iterator[_Pairs]:
    """No key or count has a comma in it, so the object can be closed at any comma and opened again."""
    text = file.read(_PIECE_BYTES)
    while more := file.read(_PIECE_BYTES):
        head, _, tail = text.rpartition(b",")
        yield json.loads(head + b"}", object_pairs_hook=tuple)
        text = b"{" + tail + more
    last = json.loads(text, object_pairs_hook=tuple)
    if not isinstance(last, tuple):
        raise ValueError("The file holds no object.")
    yield last


def _expand_counts(tables: Iterable[_Pairs], width: int) -> Iterator[Bytes]:
    """Give each table's strings as rows, each as often as it was counted."""
    size = _count_bytes(width)
    shots = 0
    for table in tables:
        keys = (_read_key(key, width).to_bytes(size, "little") for key, _ in table)
        strings = np.fromiter(keys, f"S{size}", len(table))
        counts = [_read_count(key, count) for key, count in table]
        shots += sum(counts)
        _require_room(shots, width)
        yield np.repeat(strings, counts).view(np.uint8).reshape(-1, size)


def _read_key(key: Any, width: int) -> int:
    """Give the number whose bit c is classical bit c. Qiskit puts bit 0 last, and spaces between registers."""
    if isinstance(key, str) and _BINARY.fullmatch(bits := key.replace(" ", "").replace("_", "")):
        if len(bits) != width:
            raise _wrong_width(f"The string {key!r:.60} has {len(bits)} bits", width)
        return int(bits, 2)
    if isinstance(key, str) and _PREFIXED.fullmatch(key):
        number = int(key, 0)
    elif isinstance(key, Integral) and int(key) >= 0:
        number = int(key)
    else:
        raise InputError(
            f"The counts have the key {key!r:.60}, which is no string such as 0110, 01 10 or 0x6."
        )
    if number >> width:
        raise _wrong_width(f"The key {key!r:.60} needs {number.bit_length()} bits", width)
    return number


def _read_count(key: Any, count: Any) -> int:
    # The plain test comes first, since the general one would take most of the time of a large file.
    is_number = type(count) is int or (isinstance(count, Real) and not isinstance(count, bool))
    if not is_number or count < 0 or count % 1:
        raise InputError(
            f"The count of {key!r:.60} is {count!r:.40}. It must be a whole number of shots, not negative, "
            "and no probability."
        )
    return int(count)


def _list_registers(source: Any) -> list[BitArray]:
    """Give the bits of each classical register, in the circuit's order."""
    if isinstance(source, PrimitiveResult):
        if len(source) != 1:
            raise InputError(f"The result is of {len(source)} circuits. Give that of one, such as result[0].")
        source = source[0]
    data = getattr(source, "data", source)
    registers = list(data.values()) if isinstance(data, DataBin) else [source]
    if not registers or not all(isinstance(register, BitArray) for register in registers):
        raise InputError(
            "The counts must be a dictionary, its JSON file, a BitArray, or a Sampler's result of measured bits, "
            f"not this {type(source).__name__}."
        )
    if (sets := registers[0].size) != 1:
        raise InputError(
            f"The shots are of {sets} sets of angles. Give those of one, such as result[0].data[0]."
        )
    return registers


def _join_registers(registers: list[BitArray], width: int) -> Iterator[Bytes]:
    """Give rows in which the first register has the lowest classical bits, as it has in its circuit."""
    bits = sum(register.num_bits for register in registers)
    if bits != width:
        raise _wrong_width(f"The shots have {bits} bits", width)
    shots = registers[0].num_shots
    _require_room(shots, width)
    for first in range(0, shots, _PIECE_SHOTS):
        columns = []
        for register in registers:
            # Qiskit has the highest byte first.
            rows = register.array.reshape(shots, -1)[first : first + _PIECE_SHOTS, ::-1]
            columns.append(np.unpackbits(rows, axis=1, count=register.num_bits, bitorder="little"))
        yield np.packbits(np.hstack(columns), axis=1, bitorder="little")


def _wrong_width(found: str, width: int) -> InputError:
    return InputError(
        f"{found}, but the readout's highest classical bit is {width - 1}, which makes a width of {width}.",
        "Give the readout of this circuit, or drop the bits above it with Qiskit's marginal_counts or slice_bits.",
    )


def _require_room(shots: int, width: int) -> None:
    # The bits are held up to three times while they are stored.
    require_memory(shots * (3 * _count_bytes(width) + _BYTES_PER_SHOT), f"Analysing {shots:,} shots")


def _count_bytes(width: int) -> int:
    return (width + 7) // 8

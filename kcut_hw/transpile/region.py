"""The physical qubits that the user allows a circuit to touch."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from operator import index
from typing import Any, TypeAlias

from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option

QubitSource: TypeAlias = str | Iterable[int] | None

_MOST_QUBITS = 100_000
_RANGE = re.compile(r"([0-9]{1,5})(?:-([0-9]{1,5}))?")


@dataclass(frozen=True)
class Region:
    """The qubits to keep to and those to stay off. Each list is ascending, or None if it was not given."""

    allowed: tuple[int, ...] | None = None
    avoided: tuple[int, ...] | None = None

    def holds(self, qubit: int) -> bool:
        return (self.allowed is None or qubit in self.allowed) and qubit not in (self.avoided or ())

    def describe(self) -> str:
        """Give words such as `qubits 0-9 without 3`, or none for the whole chip."""
        parts = (("qubits", self.allowed), ("without", self.avoided))
        return " ".join(f"{word} {spell_qubits(qubits)}" for word, qubits in parts if qubits)

    def to_dict(self) -> dict[str, Any]:
        return {
            "allowed_qubits": self.allowed and list(self.allowed),
            "avoided_qubits": self.avoided and list(self.avoided),
        }


WHOLE_CHIP = Region()


def make_region(qubits: QubitSource = None, avoid_qubits: QubitSource = None) -> Region:
    """Read the two options, each of which is a list of qubits or text such as `0-9,14`."""
    allowed = _read_qubits("qubits", qubits)
    avoided = _read_qubits("avoid_qubits", avoid_qubits)
    if allowed == ():
        raise InputError(f"{option('qubits')} lists no qubit.")
    return Region(allowed, avoided or None)


def spell_qubits(qubits: Iterable[int]) -> str:
    """Give text such as `0-9,14`."""
    runs: list[list[int]] = []
    for qubit in sorted(qubits):
        if not runs or runs[-1][-1] != qubit - 1:
            runs.append([])
        runs[-1].append(qubit)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)


def _read_qubits(keyword: str, source: Any) -> tuple[int, ...] | None:
    if source is None:
        return None
    try:
        qubits = set(_read_ranges(source) if isinstance(source, str) else _read_numbers(source))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{option(keyword)} takes qubit numbers and ranges, such as 0-9,14, not {source!r:.60}."
        ) from error
    return tuple(sorted(qubits))


def _read_numbers(source: Any) -> Iterator[int]:
    # These would pass as the codes of their characters, or as their keys.
    if isinstance(source, bytes | bytearray | Mapping):
        raise TypeError
    for qubit in source if isinstance(source, Iterable) else [source]:
        if isinstance(qubit, bool) or not 0 <= index(qubit) < _MOST_QUBITS:
            raise ValueError
        yield index(qubit)


def _read_ranges(text: str) -> Iterator[int]:
    """Read numbers and ranges that commas or spaces divide. A range may have an en dash, and spaces around it."""
    for word in re.sub(r"\s*[-\u2013]\s*", "-", text).replace(",", " ").split():
        ends = _RANGE.fullmatch(word)
        qubits = ends and range(int(ends[1]), int(ends[2] or ends[1]) + 1)
        if not qubits:
            raise ValueError
        yield from qubits

"""The physical qubits that the user allows a circuit to touch."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from numbers import Integral
from typing import Any, TypeAlias

from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option

QubitSource: TypeAlias = str | Iterable[int] | None

_MOST_QUBITS = 100_000
_RANGE = re.compile(r"([0-9]{1,5})(?:[-\u2013]([0-9]{1,5}))?")


@dataclass(frozen=True)
class Region:
    """Each is ascending, or None if it was not given."""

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
    allowed, avoided = _read_qubits("qubits", qubits), _read_qubits("avoid_qubits", avoid_qubits)
    if allowed == ():
        raise InputError(f"{option('qubits')} lists no qubit.")
    return Region(allowed, avoided or None)


def spell_qubits(qubits: Iterable[int]) -> str:
    """Give text such as `0-9,14`."""
    runs = (
        [qubit for _, qubit in run] for _, run in groupby(enumerate(sorted(qubits)), lambda p: p[1] - p[0])
    )
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)


def _read_qubits(keyword: str, source: QubitSource) -> tuple[int, ...] | None:
    if source is None:
        return None
    wrong = InputError(
        f"{option(keyword)} takes qubit numbers and ranges, such as 0-9,14, not {source!r:.60}."
    )
    if not isinstance(source, str):
        qubits = list(source) if isinstance(source, Iterable) else [source]
        if not all(
            isinstance(q, Integral) and not isinstance(q, bool) and 0 <= q < _MOST_QUBITS for q in qubits
        ):
            raise wrong
        return tuple(sorted(set(map(int, qubits))))
    found: set[int] = set()
    for word in re.sub(r"\s*([-\u2013])\s*", r"\1", source).replace(",", " ").split():
        if not (ends := _RANGE.fullmatch(word)) or int(ends[2] or ends[1]) < int(ends[1]):
            raise wrong
        found.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return tuple(sorted(found))

"""The checks of a readout map that the user brought."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from kcut_hw.ansatz.encoding import MOST_QUBITS
from kcut_hw.errors import InputError
from kcut_hw.problem.graph import Problem
from kcut_hw.system.wording import listed
from kcut_hw.transpile.given.loading import load_readout
from kcut_hw.transpile.readout import Readout, VertexReadout


def read_readout(source: Any, problem: Problem, written: Sequence[int]) -> Readout:
    """Give the entries in the graph's order, with each classical bit as its place among those that are `written`.

    Raises:
        InputError: if the readout does not fit the graph, k or those bits.
    """
    rows = [(entry["vertex"], entry["clbits"], entry["colours"]) for entry in load_readout(source)]
    wanted = problem.graph.names
    given = [name for name, _, _ in rows]
    faults = {
        "names vertices that the graph lacks": set(given) - set(wanted),
        "lacks the vertices": set(wanted) - set(given),
        "lists these vertices twice": _repeated(given),
        "uses these classical bits twice": _repeated(
            repr(clbit) for _, clbits, _ in rows for clbit in clbits
        ),
    }
    for fault, wrong in faults.items():
        if wrong:
            raise InputError(f"The readout {fault}: {listed(sorted(wrong), 6)}.")
    entries = {row[0]: _read_entry(*row, problem.k, written) for row in rows}
    return tuple(entries[name] for name in wanted)


def _read_entry(
    name: str, clbits: list[Any], colours: list[Any], k: int, written: Sequence[int]
) -> VertexReadout:
    for clbit in clbits:
        if not isinstance(clbit, Integral) or int(clbit) not in written:
            raise InputError(f"The readout of {name} has classical bit {clbit!r:.20}, which is not measured.")
    if len(clbits) > MOST_QUBITS or len(colours) != 1 << len(clbits):
        raise InputError(
            f"The readout of {name} needs a colour for each value of its {len(clbits)} bits "
            f"(at most {MOST_QUBITS}), and has {len(colours)}."
        )
    if not all(
        colour is None or (isinstance(colour, Integral) and 0 <= int(colour) < k) for colour in colours
    ):
        raise InputError(f"The readout of {name} has a colour that is neither None nor from 0 to {k - 1}.")
    table = tuple(None if colour is None else int(colour) for colour in colours)
    return VertexReadout(name, tuple(map(written.index, clbits)), table)


def _repeated(items: Iterable[str]) -> set[str]:
    return {item for item, count in Counter(items).items() if count > 1}

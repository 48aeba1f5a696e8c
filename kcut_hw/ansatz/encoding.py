"""How a vertex's colour is stored on qubits. A vertex's *level* is the integer on its qubits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option

MOST_QUBITS = 8


@dataclass(frozen=True)
class Encoding:
    """The one description of an encoding, from which circuits, simulators and the decoder all work.

    Attributes:
        name: for reports; nothing branches on it.
        colours: the colour of each of the 2**qubits levels, or None for a level that is not used.
    """

    name: str
    colours: tuple[int | None, ...]

    def __post_init__(self) -> None:
        if len(self.colours) not in [2**qubits for qubits in range(1, MOST_QUBITS + 1)]:
            raise InputError(
                f"An encoding has 2, 4, ... or {2**MOST_QUBITS} levels, not {len(self.colours)}."
            )
        used = {colour for colour in self.colours if colour is not None}
        if len(used) < 2 or used != set(range(len(used))):
            raise InputError(f"An encoding's colours must be 0 to k-1 with k at least 2, not {sorted(used)}.")

    @property
    def qubits(self) -> int:
        """Qubits per vertex. Qubit j holds bit j of the level."""
        return len(self.colours).bit_length() - 1

    @property
    def k(self) -> int:
        return len(set(self.colours) - {None})

    @property
    def levels(self) -> Ints:
        """The levels that have a colour, in ascending order. A noiseless circuit stays on them."""
        return np.array([level for level, colour in enumerate(self.colours) if colour is not None])

    @property
    def level_colours(self) -> Ints:
        """The colour of each of `levels`."""
        return np.array([colour for colour in self.colours if colour is not None])

    @property
    def distinct_colours(self) -> Ints:
        """The colour of all 2**qubits levels, each unused level having a negative one of its own."""
        return np.array(
            [-1 - level if colour is None else colour for level, colour in enumerate(self.colours)]
        )

    @property
    def fills_qubits(self) -> bool:
        """Whether every level has a colour."""
        return None not in self.colours

    @property
    def start(self) -> Floats:
        """The start amplitude of all 2**qubits levels: equal on those with a colour, 0 on the rest."""
        amplitudes = np.zeros(len(self.colours))
        amplitudes[self.levels] = len(self.levels) ** -0.5
        return amplitudes


def encode_classes(classes: Sequence[Iterable[int]], *, name: str = "custom") -> Encoding:
    """Make the encoding, on as few qubits as hold them, in which the levels `classes[c]` have colour c.

    Raises:
        InputError: if they are no lists, a class is empty, or a level is repeated or out of range.
    """
    colour_of: dict[int, int] = {}
    try:
        listed = [list(members) for members in classes]
    except TypeError:
        listed = []
    if not listed:
        raise InputError(
            f"{option('encoding')} takes a name, or a list of levels for each colour such as [[0], [1, 2], [3]], "
            f"not {classes!r:.60}."
        )
    for colour, levels in enumerate(listed):
        if not levels:
            raise InputError(f"Colour class {colour} must have at least one level.")
        for level in levels:
            if not isinstance(level, Integral) or not 0 <= level < 2**MOST_QUBITS:
                raise InputError(
                    f"A level is a whole number from 0 to {2**MOST_QUBITS - 1}, not {level!r:.40}."
                )
            if level in colour_of:
                raise InputError(f"Level {level} stands twice in the colour classes.")
            colour_of[int(level)] = colour
    qubits = max(max(colour_of).bit_length(), 1)
    return Encoding(name, tuple(colour_of.get(level) for level in range(2**qubits)))

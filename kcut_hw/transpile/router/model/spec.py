"""One network to be found: what every search starts from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.model.chip import Chip, ErrorRates
from kcut_hw.transpile.router.model.terms import EndCondition, Ending, Terms, end_condition, list_terms


@dataclass(frozen=True, eq=False)
class NetworkSpec:
    """The phase separator of an ansatz on a graph, and the chip on which a network must make it.

    Attributes:
        mixer_price: counts the two-qubit gates of a vertex's mixer, given the wire of each of its bits.
        origin: the wire of each logical bit, unless the searches may choose that placement.
    """

    instance: Instance
    ansatz: Ansatz
    ending: Ending
    chip: Chip
    rates: ErrorRates
    mixer_price: Callable[[tuple[int, ...]], float]
    effort: float
    origin: Ints | None = None

    @property
    def vertex_size(self) -> int:
        """The logical bits of one vertex."""
        return self.ansatz.encoding.qubits

    @property
    def bits(self) -> int:
        """The logical bits of all vertices."""
        return self.instance.order * self.vertex_size

    @property
    def condition(self) -> EndCondition:
        return end_condition(self.ansatz, self.ending)

    @cached_property
    def terms(self) -> Terms:
        return list_terms(self.instance, self.ansatz, self.ending)

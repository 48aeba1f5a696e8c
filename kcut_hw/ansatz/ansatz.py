"""An encoding paired with a mixer, and the angles of its layers."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

from kcut_hw.ansatz.encoding import Encoding, encode_classes
from kcut_hw.ansatz.encodings import DEFAULT_ENCODING, ENCODINGS, make_encoding
from kcut_hw.ansatz.mixer import Mixer, Spectrum, describe_spectrum
from kcut_hw.ansatz.mixers import MIXERS
from kcut_hw.ansatz.own_mixers import is_lx_text, read_operators, read_terms
from kcut_hw.errors import InputError, unknown_name

# Edges, each as the names of its two ends.
EdgeNames = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Ansatz:
    """From the start state, each layer applies `exp(-i*gamma*C)`, C being the cut, and then the mixer.

    Attributes:
        fix_vertex: whether the vertex with the most edges is held at colour 0, with no qubits and no mixer.
            Colours are interchangeable, so no cut is lost. `make_instance` applies it to a graph.
        kept_edges: the edges that a sparsified phase separator holds, or None for all. Cuts are always
            those of the whole graph. A vertex with no kept edge has no qubits, and gets a random colour.
    """

    encoding: Encoding
    mixer: Mixer
    fix_vertex: bool = False
    kept_edges: EdgeNames | None = None

    def __post_init__(self) -> None:
        if self.fix_vertex and not self.mixer.per_vertex:
            raise InputError(
                f"A vertex can be fixed only under a mixer that acts on each vertex, which {self.mixer.name} does not."
            )

    @property
    def name(self) -> str:
        return f"{self.encoding.name}+{self.mixer.name}"

    @property
    def label(self) -> str:
        """The name, marked if this is no ansatz of the paper."""
        return self.name + (f" sparsified to {len(self.kept_edges)} edges" if self.kept_edges else "")

    @property
    def content(self) -> Hashable:
        """All but the names. It is equal for pairs that coincide, as the binary encodings do at k=4."""
        generators = self.mixer.flips or self.mixer.operators
        return self.encoding.colours, generators, self.mixer.grover, self.fix_vertex, self.kept_edges

    @property
    def spectrum(self) -> Spectrum:
        """The scale, the period and the symmetry of the mixer's angle."""
        return describe_spectrum(self.mixer, self.encoding)


@dataclass(frozen=True)
class Angles:
    """One gamma and one beta for each layer, in radians."""

    gammas: tuple[float, ...]
    betas: tuple[float, ...]

    def __post_init__(self) -> None:
        for name in ("gammas", "betas"):
            given = getattr(self, name)
            try:
                values = tuple(map(float, given))
            except (TypeError, ValueError):
                values = ()
            if isinstance(given, str) or not values or not all(map(isfinite, values)):
                raise InputError(f"{name} must be a list of finite numbers, one per layer, not {given!r}.")
            object.__setattr__(self, name, values)
        if len(self.gammas) != len(self.betas):
            raise InputError(
                f"The angle lists differ in length: gammas has {len(self.gammas)} and betas has "
                f"{len(self.betas)}. Give one of each per layer."
            )

    @property
    def layers(self) -> int:
        return len(self.gammas)


def make_ansatz(
    k: int,
    encoding: str | Sequence[Iterable[int]] | None = None,
    mixer: str | Sequence[Any] | None = None,
    fix_vertex: bool = False,
) -> Ansatz:
    """Pair an encoding, by name or as colour classes such as `[[0], [1, 2], [3]]`, with a mixer.

    The mixer is a name, LX terms such as `IX<ZI>,XI<IZ>`, or a list of Hermitian operators on one vertex.

    Raises:
        InputError: if either has a wrong type or an unknown name, k is out of range, or the two do not go together.
    """
    if encoding is None or isinstance(encoding, str):
        table = make_encoding(encoding or DEFAULT_ENCODING, k)
    else:
        table = encode_classes(encoding)
        if table.k != k:
            raise InputError(f"There are {table.k} colour classes, but k is {k}.")
    if not isinstance(mixer, str | None):
        return Ansatz(table, read_operators(mixer, table), fix_vertex)
    if mixer and is_lx_text(mixer):
        return Ansatz(table, read_terms(mixer, table), fix_vertex)
    name = mixer or _suitable_mixers(table)[0]
    if name not in MIXERS:
        raise unknown_name("mixer", name, MIXERS, hint="Or give LX terms, such as 'IX<ZI>,XI<IZ>'.")
    made = MIXERS[name](table)
    if made is None:
        is_named = table.name in ENCODINGS
        tables = [make_encoding(other, k) for other in _encodings_for(k)] if is_named else [table]
        pairs = "; ".join(f"{other.name} with {', '.join(_suitable_mixers(other))}" for other in tables)
        raise InputError(f"The mixer {name} does not go with {table.name} for k={k}. These do: {pairs}.")
    return Ansatz(table, made, fix_vertex)


def make_ramp(delta: float, layers: int, ansatz: Ansatz, heaviest: float) -> Angles:
    """Give linear ramps (Montanez-Barrera and Michielsen, arXiv:2405.09169), for weights of at most `heaviest`.

    The betas are in the mixer's own unit. So those of a Grover mixer are doubled.
    """
    steps = range(1, layers + 1)
    first_beta = delta * ansatz.spectrum.beta_unit
    gammas = tuple(2 * delta * step / (layers * heaviest) for step in steps)
    betas = tuple(first_beta * step / layers for step in reversed(steps))
    return Angles(gammas, betas)


def list_ansatzes(k: int) -> list[Ansatz]:
    """Give every named pair for k colours. Encodings that coincide are listed under each of their names."""
    return [make_ansatz(k, name, mixer) for name in _encodings_for(k) for mixer in ENCODINGS[name].mixers]


def _encodings_for(k: int) -> list[str]:
    return [name for name, family in ENCODINGS.items() if k <= family.largest_k]


def _suitable_mixers(encoding: Encoding) -> Sequence[str]:
    if encoding.name in ENCODINGS:
        return ENCODINGS[encoding.name].mixers
    return [name for name, make in MIXERS.items() if make(encoding)]

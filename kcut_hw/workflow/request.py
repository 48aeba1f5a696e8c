"""What the user asks for, checked before any long work."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TypeAlias

from kcut_hw.ansatz.ansatz import Angles, Ansatz, make_ansatz
from kcut_hw.errors import InputError
from kcut_hw.ideal.training import Training, train_angles
from kcut_hw.problem.graph import Problem, check_colours
from kcut_hw.problem.sources import GraphSource, load_graph
from kcut_hw.progress import Progress

EncodingSource: TypeAlias = str | Sequence[Iterable[int]] | None

MOST_LAYERS = 100
MOST_SHOTS = 10_000_000
MOST_SEED = 2**63 - 1


@dataclass(frozen=True)
class Qaoa:
    """An ansatz on a problem. `angles` is None where they are to be trained."""

    problem: Problem
    ansatz: Ansatz
    layers: int
    angles: Angles | None


def make_qaoa(
    graph: GraphSource,
    k: int,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
) -> Qaoa:
    """Check these arguments, which most commands share, and read the graph.

    Raises:
        InputError: naming the first one that is wrong.
    """
    check_colours(k)
    ansatz = make_ansatz(k, encoding, mixer)
    if (gammas is None) != (betas is None):
        raise InputError("Give both gammas and betas, or neither to have them trained.")
    angles = None if gammas is None or betas is None else Angles(gammas, betas)  # type: ignore[arg-type]
    if layers is None:
        layers = angles.layers if angles else 1
    check_count("The number of layers", layers, 1, MOST_LAYERS)
    if angles and angles.layers != layers:
        raise InputError(
            f"The angle lists have length {angles.layers}, but p is {layers}. Give one gamma and one beta per layer."
        )
    return Qaoa(Problem(load_graph(graph), k), ansatz, int(layers), angles)


def check_count(what: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {value!r}.")


def check_seed(seed: int) -> None:
    check_count("The seed", seed, 0, MOST_SEED)


def choose_angles(qaoa: Qaoa, progress: Progress) -> Training:
    """Take the angles that were given, or train them."""
    if qaoa.angles:
        return Training(qaoa.angles, "given")
    training = train_angles(qaoa.problem.graph, qaoa.ansatz, qaoa.layers, progress=progress)
    origin = f"{training.origin}; first layer searched over {training.searched}"
    return replace(training, origin=origin) if training.searched else training

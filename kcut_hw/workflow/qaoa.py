"""The part of a request that needs no device, and so no Qiskit: an ansatz on a problem."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf
from numbers import Integral, Real
from typing import TypeAlias, TypeGuard

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz, make_ansatz, make_ramp
from kcut_hw.errors import InputError
from kcut_hw.ideal.evaluation import Ideal, evaluate_ideal
from kcut_hw.ideal.training.tail_training import train_tail
from kcut_hw.ideal.training.trainer import Trainer, Training
from kcut_hw.options import defaults
from kcut_hw.options.spelling import option
from kcut_hw.problem.graph import Graph, Problem, check_colours
from kcut_hw.problem.sources import GraphSource, load_graph
from kcut_hw.progress import Progress

EncodingSource: TypeAlias = str | Sequence[Iterable[int]] | None

MOST_LAYERS = 100


@dataclass(frozen=True)
class Qaoa:
    """An ansatz on a problem. `angles` is None where they are to be trained, or to follow from the DELTA of `ramp`.

    `cvar` is the share of the best cuts on whose mean they are trained.
    """

    problem: Problem
    ansatz: Ansatz
    layers: int
    angles: Angles | None = None
    ramp: float | None = None
    cvar: float | None = None

    @property
    def graph(self) -> Graph:
        return self.problem.graph


def make_qaoa(
    graph: GraphSource,
    k: int,
    *,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    fix_vertex: bool = False,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ramp: float | None = None,
    cvar: float | None = None,
) -> Qaoa:
    """Check these arguments, which most commands share, and read the graph.

    Raises:
        InputError: naming the first one that is wrong.
    """
    check_colours(k)
    ansatz = make_ansatz(int(k), encoding, mixer, read_switch("fix_vertex", fix_vertex))
    if (gammas is None) != (betas is None):
        raise InputError("Give both gammas and betas, or neither to have them trained.")
    angles = None if gammas is None or betas is None else Angles(gammas, betas)  # type: ignore[arg-type]
    if layers is None:
        layers = angles.layers if angles else defaults.LAYERS
    check_count("The number of layers", layers, 1, MOST_LAYERS)
    if angles and angles.layers != layers:
        raise InputError(
            f"The angle lists have length {angles.layers}, but p is {layers}. Give one gamma and one beta per layer."
        )
    if angles and ramp is not None:
        raise InputError(f"Give either the angles or {option('ramp')}, which makes its own.")
    ramp, cvar = read_ramp(ramp), read_alpha(cvar)
    return Qaoa(Problem(load_graph(graph), k), ansatz, int(layers), angles, ramp, cvar)


def read_ramp(delta: object) -> float | None:
    if delta is not None and not (_is_number(delta) and 0 <= delta < inf):
        raise InputError(
            f"{option('ramp')} takes a finite DELTA that is not negative, such as 0.6, not {delta!r:.40}."
        )
    return None if delta is None else abs(float(delta))


def read_alpha(alpha: object) -> float | None:
    if alpha is not None and not (_is_number(alpha) and 0 < alpha <= 1):
        raise InputError(
            f"{option('cvar')} takes a share above 0 and at most 1, such as 0.2, not {alpha!r:.40}."
        )
    return None if alpha is None else float(alpha)


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def train(qaoa: Qaoa, progress: Progress, trainer: Trainer | None = None) -> Training:
    """Take the angles that were given, or a ramp, or train them. A `trainer` that has done other depths saves work."""
    if qaoa.angles:
        return Training(qaoa.angles, "given")
    if qaoa.ramp is not None:
        angles = make_ramp(qaoa.ramp, qaoa.layers, qaoa.ansatz.mixer, float(np.abs(qaoa.graph.weights).max()))
        return Training(angles, f"a linear ramp with DELTA {qaoa.ramp:g}")
    found = (trainer or Trainer(qaoa.graph, qaoa.ansatz, progress=progress)).train(qaoa.layers)
    return train_tail(qaoa.graph, qaoa.ansatz, qaoa.cvar, found, progress) if qaoa.cvar else found


def find_ideal(qaoa: Qaoa, angles: Angles, progress: Progress) -> Ideal:
    return evaluate_ideal(qaoa.graph, qaoa.ansatz, angles, progress=progress)


def find_full_ideal(qaoa: Qaoa, progress: Progress) -> Ideal | None:
    """Give the best one-layer value of a sparsified ansatz with all its edges put back."""
    if not qaoa.ansatz.kept_edges:
        return None
    full = Qaoa(qaoa.problem, replace(qaoa.ansatz, kept_edges=None), 1)
    return find_ideal(full, train(full, progress).angles, progress)


def check_count(what: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {value!r}.")


def read_switch(keyword: str, value: object) -> bool:
    """Refuse text, since "no" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{option(keyword)} must be True or False, not {value!r}.")
    return bool(value)

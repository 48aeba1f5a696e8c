"""The part of a request that needs no device, and so no Qiskit: an ansatz on a problem."""

from dataclasses import dataclass, replace
from typing import Any

from kcut_hw.ansatz.ansatz import Angles, Ansatz, make_ansatz
from kcut_hw.ansatz.listed_edges import read_kept_edges
from kcut_hw.errors import InputError
from kcut_hw.options.option import Options
from kcut_hw.options.spelling import option
from kcut_hw.options.table import DEFAULT_LAYERS, DEFAULTS, REQUEST_OPTIONS
from kcut_hw.problem.graph import Graph, Problem, check_colours
from kcut_hw.problem.sources import GraphSource, load_graph


@dataclass(frozen=True)
class NoiselessRequest:
    """An ansatz on a problem.

    Attributes:
        angles: None where they are to be trained, or to follow from a ramp.
        options: the checked value or the default of every option. Where a field stands for one, the field counts.
    """

    problem: Problem
    ansatz: Ansatz
    layers: int
    angles: Angles | None
    options: Options

    @property
    def graph(self) -> Graph:
        return self.problem.graph


def make_noiseless_request(graph: GraphSource, k: int, **checked: Any) -> NoiselessRequest:
    """Read the graph, and turn the options of the ansatz into tables.

    Raises:
        InputError: if the graph cannot be read, or the options do not go together.
    """
    options = {**DEFAULTS, **checked}
    check_colours(k)
    ansatz = make_ansatz(int(k), options["encoding"], options["mixer"], options["fix_vertex"])
    angles = _read_angles(options)
    layers = angles.layers if angles else options["layers"] or DEFAULT_LAYERS
    problem = Problem(load_graph(graph), k)
    if isinstance(options["keep_edges"], tuple):
        listed = read_kept_edges(problem.graph, options["keep_edges"])
        if len(listed) < len(problem.graph.core.edges):
            options["keep_edges"] = listed
            ansatz = replace(ansatz, kept_edges=listed)
        else:
            options["keep_edges"] = 1.0
    return NoiselessRequest(problem, ansatz, layers, angles, options)


def _read_angles(options: Options) -> Angles | None:
    gammas, betas, layers = options["gammas"], options["betas"], options["layers"]
    if gammas is None and betas is None:
        return None
    if gammas is None or betas is None:
        raise InputError("Give both gammas and betas, or neither to have them trained.")
    angles = Angles(gammas, betas)
    REQUEST_OPTIONS["layers"].check(angles.layers, "The number of layers")
    if layers not in (None, angles.layers):
        raise InputError(
            f"The angle lists have length {angles.layers}, but p is {layers}. Give one gamma and one beta per layer."
        )
    if options["ramp"] is not None:
        raise InputError(f"Give either the angles or {option('ramp')}, which makes its own.")
    return angles

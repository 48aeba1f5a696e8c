"""Graphs from a short description, such as `regular:n=20,d=3,seed=1,weights=uniform`."""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.errors import InputError, unknown_name
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.limits import MOST_EDGES
from kcut_hw.system.seeds import derive_seed


class _Family(NamedTuple):
    """`build` takes the parameters in order and then the seed; `size` takes the parameters."""

    parameters: tuple[str, ...]
    build: Callable[..., nx.Graph]
    size: Callable[..., float]


def _build_regular(n: int, d: int, seed: int) -> nx.Graph:
    """NetworkX tries pairings until one has no repeat, which in a nearly complete graph takes for ever."""
    if n / 2 < d < n:
        return nx.complement(nx.random_regular_graph(n - 1 - d, n, seed))
    return nx.random_regular_graph(d, n, seed)


_FAMILIES = {
    "regular": _Family(("n", "d"), _build_regular, lambda n, d: n * d / 2),
    "erdos-renyi": _Family(("n", "p"), nx.fast_gnp_random_graph, lambda n, p: p * n * n / 2),
    "barabasi-albert": _Family(("n", "m"), nx.barabasi_albert_graph, lambda n, m: n * m),
    "complete": _Family(("n",), lambda n, _: nx.complete_graph(n), lambda n: n * n / 2),
    "grid": _Family(
        ("rows", "cols"), lambda rows, cols, _: nx.grid_2d_graph(rows, cols), lambda r, c: 2 * r * c
    ),
}
_FAMILIES |= {"er": _FAMILIES["erdos-renyi"], "ba": _FAMILIES["barabasi-albert"]}
GENERATORS = tuple(_FAMILIES)

_WEIGHTS: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "unit": lambda _, count: np.ones(count),
    "uniform": lambda rng, count: 1 - rng.random(count),
    "normal": lambda rng, count: rng.standard_normal(count),
    "pm1": lambda rng, count: rng.choice([-1.0, 1.0], count),
}
_WEIGHTS["random"] = _WEIGHTS["uniform"]


def generate_graph(description: str) -> Graph:
    """Build the graph that `family:key=value,...` describes. Its vertices are 0 to n-1.

    Raises:
        InputError: if the family, a key or a value is wrong, or no such graph exists.
    """
    name, _, settings = description.partition(":")
    if name not in _FAMILIES:
        raise unknown_name("graph generator", name, _FAMILIES)
    family = _FAMILIES[name]
    given = _parse_settings(settings, name, family.parameters)
    values = [_parse_number(key, given[key]) for key in family.parameters]
    seed = int(_parse_number("seed", given.get("seed", "0")))
    weights = given.get("weights", "unit")
    if weights not in _WEIGHTS:
        raise unknown_name("kind of weights", weights, _WEIGHTS)
    if max(values) > MOST_EDGES or family.size(*values) > MOST_EDGES:
        raise InputError(f"{description} is too large: the limit is {MOST_EDGES:,} edges or vertices.")
    try:
        built = nx.convert_node_labels_to_integers(family.build(*values, seed), ordering="sorted")
        edges = np.array(sorted(map(sorted, built.edges)), dtype=np.int64)
        rng = np.random.default_rng(derive_seed(seed, "weights"))
        return Graph(tuple(range(len(built))), edges, _WEIGHTS[weights](rng, len(edges)))
    except (nx.NetworkXError, InputError) as error:
        raise InputError(f"Cannot generate {description}: {str(error).rstrip('.')}.") from error


def _parse_settings(settings: str, name: str, parameters: tuple[str, ...]) -> dict[str, str]:
    keys = (*parameters, "seed", "weights")
    given: dict[str, str] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, _, value = (part.strip() for part in setting.partition("="))
        if key not in keys:
            raise unknown_name(f"{name} setting", key, keys)
        if key in given:
            raise InputError(f"The {name} setting {key} is given twice.")
        given[key] = value
    missing = [key for key in parameters if key not in given]
    if missing:
        example = ",".join(f"{key}=..." for key in parameters)
        raise InputError(f"The generator {name} needs {' and '.join(missing)}, as in {name}:{example}")
    return given


def _parse_number(key: str, text: str) -> float:
    is_probability = key == "p"
    with suppress(ValueError):
        number = float(text) if is_probability else int(text)
        if 0 <= number <= (1 if is_probability else inf):
            return number
    wanted = "a probability from 0 to 1" if is_probability else "a whole number that is not negative"
    raise InputError(f"The generator setting {key} must be {wanted}, not {text!r}.")

"""The values of a study file, checked before any work is done."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import isfinite
from pathlib import Path
from typing import Any, TypeVar

from kcut_hw.ansatz.encodings import ENCODINGS
from kcut_hw.ansatz.mixers import MIXERS
from kcut_hw.choice.search_space import AUTO, Share, read_share
from kcut_hw.errors import InputError, unknown_name
from kcut_hw.execution.backends import LEAST_BUSY, REHEARSAL, fake_names, real_name
from kcut_hw.execution.simulators.simulator import check_engine_name
from kcut_hw.problem.graph import Graph, check_colours
from kcut_hw.problem.sources import load_graph
from kcut_hw.transpile.profile import Profile, list_profiles, load_profile
from kcut_hw.transpile.region import Region, make_region
from kcut_hw.workflow.qaoa import MOST_LAYERS, check_count, read_alpha, read_ramp
from kcut_hw.workflow.request import check_seed, check_shots
from kcut_hw.workflow.study.file import StudySource, check_keys, read_study_file, within

log = logging.getLogger(__name__)

T = TypeVar("T")

# The share of the edges to keep, the DELTA of a ramp and the alpha of the CVaR.
Variation = tuple[Share, float | None, float | None]

_GRAPH_KEYS = ("source", "name", "format", "index", "merge_duplicates")


@dataclass(frozen=True)
class Grid:
    """The lists whose product is the study. Graphs and profiles are kept under the names that tables show.

    `layers` is (None,) where the file gives none.
    """

    title: str
    graphs: dict[str, Graph]
    k: tuple[int, ...]
    ansatz: tuple[tuple[str, str], ...]
    fix_vertex: tuple[bool, ...]
    variations: tuple[Variation, ...]
    layers: tuple[int | None, ...]
    backends: tuple[str, ...]
    regions: tuple[Region, ...]
    profiles: dict[str, Profile]
    noise_scale: tuple[float, ...]
    seeds: tuple[int, ...]
    shots: int
    engine: str
    extrapolate: bool

    @property
    def axes(self) -> tuple[Any, ...]:
        """The lists, in the order of the table's columns."""
        return (
            self.graphs, self.k, self.ansatz, self.fix_vertex, self.variations, self.layers, self.backends,
            self.regions, self.profiles, self.noise_scale, self.seeds,
        )  # fmt: skip


def read_grid(source: StudySource) -> Grid:
    """Read a study file, with the graphs and profiles that it names.

    Raises:
        InputError: naming the first key or value that is wrong, with the nearest valid one.
    """
    file = read_study_file(source)
    with within(str(file.path)):
        return _make_grid(file.settings, file.path)


def _make_grid(settings: dict[str, Any], path: Path) -> Grid:
    def one(key: str, read: Callable[[Any], T]) -> T:
        with within(key):
            return read(settings[key])

    def each(key: str, read: Callable[[Any], T]) -> tuple[T, ...]:
        with within(key):
            return _read_list(key, settings[key], read)

    return Grid(
        title=one("title", _text) or path.stem,
        k=each("k", lambda value: _whole(value, check_colours)),
        ansatz=each("ansatz", _read_ansatz),
        fix_vertex=each("fix_vertex", _read_switch),
        layers=each(
            "layers",
            lambda value: (
                value if value is None else _whole(value, lambda p: check_count("p", p, 1, MOST_LAYERS))
            ),
        ),
        variations=tuple(
            product(
                each("keep_edges", read_share),
                each("ramp", _or_none(read_ramp)),
                each("cvar", _or_none(read_alpha)),
            )
        ),
        extrapolate=one("extrapolate", _read_switch),
        backends=each("backends", _read_backend),
        regions=tuple(
            Region(one.allowed, other.avoided)
            for one in each("qubits", lambda value: make_region(qubits=_read_qubits(value)))
            for other in each("avoid_qubits", lambda value: make_region(avoid_qubits=_read_qubits(value)))
        ),
        noise_scale=each("noise_scale", _read_scale),
        seeds=each("seeds", lambda value: _whole(value, check_seed)),
        shots=one("shots", lambda value: _whole(value, check_shots)),
        engine=one("engine", _read_engine),
        profiles=_by_name("profiles", each("profiles", lambda value: _read_profile(value, path.parent))),
        graphs=_by_name("graphs", each("graphs", lambda value: _read_graph(value, path.parent))),
    )


def _read_list(key: str, given: Any, read: Callable[[Any], T]) -> tuple[T, ...]:
    entries = given if isinstance(given, list) else [given]
    if not entries:
        raise InputError("The list is empty, so the study would have no cells.")
    # By their text, since tables cannot be hashed and Python takes `true` for 1.
    distinct = {repr(entry): entry for entry in entries}.values()
    values = tuple(dict.fromkeys(map(read, distinct)))
    if len(values) < len(entries):
        log.warning("The list %s repeats an entry. It counts once.", key)
    return values


def _by_name(key: str, entries: tuple[tuple[str, T], ...]) -> dict[str, T]:
    named: dict[str, T] = {}
    for name, value in entries:
        if name in named:
            raise InputError(f"{key}: Two entries are both called {name!r}. Give each its own name.")
        named[name] = value
    return named


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{value!r:.60} is not a text in quotes.")
    return value.strip()


def _whole(value: Any, check: Callable[[int], None]) -> int:
    if type(value) is not int:
        raise InputError(f"{value!r:.60} is not a whole number.")
    check(value)
    return value


def _or_none(read: Callable[[Any], float | None]) -> Callable[[Any], float | None]:
    """TOML has no null, so `false` stands for it."""
    return lambda value: read(None if value is False else value)


def _read_switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{value!r:.60} is not true or false.")
    return value


def _read_qubits(value: Any) -> str | None:
    if not isinstance(value, str):
        raise InputError(f'{value!r:.60} is not a set of qubits in quotes, such as "0-9,14".')
    return value.strip() or None


def _read_scale(value: Any) -> float:
    if type(value) not in (int, float) or not isfinite(value) or value < 0:
        raise InputError(f"{value!r:.60} is not a number of 0 or more.")
    return abs(float(value))


def _read_engine(value: Any) -> str:
    check_engine_name(_text(value))
    return _text(value)


def _read_ansatz(value: Any) -> tuple[str, str]:
    """Check the names alone. Whether the two go together depends on k, and is a matter for each cell."""
    encoding, plus, mixer = (part.strip() for part in _text(value).partition("+"))
    if (encoding, plus) == (AUTO, ""):
        return AUTO, AUTO
    if encoding not in ENCODINGS:
        raise unknown_name("encoding", encoding, ENCODINGS, hint="An entry looks like subspace+lx.")
    if plus and mixer not in MIXERS:
        raise unknown_name("mixer", mixer, MIXERS)
    return encoding, mixer or ENCODINGS[encoding].mixers[0]


def _read_backend(value: Any) -> str:
    name = _text(value)
    if not real_name(name.removeprefix(REHEARSAL)) and name not in fake_names():
        hint = "`kcut-hw backends` lists them all."
        raise unknown_name("backend", name, [*fake_names(), LEAST_BUSY], hint=hint)
    return name


def _read_profile(value: Any, folder: Path) -> tuple[str, Profile]:
    name = _text(value)
    is_shipped = name in [profile.name for profile in list_profiles()]
    is_file = not is_shipped and (Path(name).suffix or os.path.lexists(folder / name))
    return name, load_profile(folder / name if is_file else name)


def _read_graph(value: Any, folder: Path) -> tuple[str, Graph]:
    options = dict(value) if isinstance(value, dict) else {"source": value}
    check_keys(options, _GRAPH_KEYS, ("source",))
    for key in ("format", "merge_duplicates"):
        _text(options.get(key, ""))
    source = _text(options.pop("source"))
    numbered = f"{source}[{options['index']}]" if "index" in options else source
    name = _text(options.pop("name", numbered))
    is_generator = ":" in source and not set(source) & set("/\\") and not os.path.lexists(folder / source)
    return name, load_graph(source if is_generator else folder / source, **options)

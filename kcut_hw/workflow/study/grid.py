"""The values of a study file, checked before any work is done."""

import logging
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from kcut_hw.ansatz.encodings import DEFAULT_ENCODING, ENCODINGS
from kcut_hw.ansatz.mixers import MIXERS
from kcut_hw.ansatz.own_mixers import is_lx_text
from kcut_hw.errors import InputError, unknown_name
from kcut_hw.execution.backends import LEAST_BUSY, REHEARSAL, fake_names, real_name
from kcut_hw.options.kinds import AUTO
from kcut_hw.options.table import DEFAULT_PROFILE, REQUEST_OPTIONS
from kcut_hw.problem.graph import Graph, check_colours
from kcut_hw.problem.sources import load_graph
from kcut_hw.transpile.profile import Profile, list_profiles, load_profile
from kcut_hw.transpile.region import make_region
from kcut_hw.workflow.study.file import KEYWORDS, StudyFile, check_keys, within

log = logging.getLogger(__name__)

T = TypeVar("T")

# The order of the table's rows: the last of these changes fastest. Any other axis comes after them.
_ORDER = (
    "graph", "k", "ansatz", "fix_vertex", "keep_edges", "ramp", "cvar", "layers", "backend", "qubits", "avoid_qubits",
    "profile", "noise_scale", "seed",
)  # fmt: skip
_GRAPH_KEYS = ("source", "name", "format", "index", "merge_duplicates")


@dataclass(frozen=True)
class Grid:
    """The lists whose product is the study.

    Attributes:
        axes: the values of each option, by keyword, and those of `graph`, `k` and `ansatz`. A graph or a profile is
            there by the name that tables show.
        graphs, profiles: what those names stand for.
    """

    title: str
    axes: dict[str, tuple[Any, ...]]
    graphs: dict[str, Graph]
    profiles: dict[str, Profile]

    def list_places(self) -> Iterator[dict[str, Any]]:
        """Give each cell's value on every axis."""
        for values in product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True))


def read_grid(file: StudyFile) -> Grid:
    """Check the values of a study file, and read the graphs and profiles that it names.

    Raises:
        InputError: naming the first key or value that is wrong, with the nearest valid one.
    """
    settings = {"ansatz": DEFAULT_ENCODING, "profiles": DEFAULT_PROFILE, **file.settings}
    folder = file.path.parent
    with within(str(file.path)):
        with within("title"):
            title = _read_text(settings.get("title", "")) or file.path.stem
        axes: dict[str, tuple[Any, ...]] = dict.fromkeys(_ORDER, ())
        axes["k"] = _read_list("k", settings["k"], _read_colours)
        axes["ansatz"] = _read_list("ansatz", settings["ansatz"], _read_ansatz)
        for key, keyword in KEYWORDS.items():
            axes[keyword] = _read_option(keyword, settings.get(key, REQUEST_OPTIONS[keyword].default))
        with within("profiles"):
            profiles = {name: _load_profile(name, folder) for name in axes["profile"]}
        graphs = _name_graphs(_read_list("graphs", settings["graphs"], partial(_read_graph, folder)))
        axes["graph"] = tuple(graphs)
    return Grid(title, axes, graphs, profiles)


def _read_option(keyword: str, given: Any) -> tuple[Any, ...]:
    declared = REQUEST_OPTIONS[keyword]
    assert declared.study

    def read(value: Any) -> Any:
        if reader := _READERS.get(keyword):
            return reader(value)
        # TOML has no null, so `false` stands for it.
        if value is False and declared.default is None:
            return None
        if keyword == "keep_edges" and isinstance(value, list | dict):
            raise InputError(
                "A study takes shares or auto. A list of edges belongs to one graph, and needs Python."
            )
        return declared.check(value.strip() if isinstance(value, str) else value, "A value")

    return _read_list(declared.study.name, given if declared.study.is_axis else [given], read)


def _read_list(key: str, given: Any, read: Callable[[Any], T]) -> tuple[T, ...]:
    entries = given if isinstance(given, list) else [given]
    # By their text, since tables cannot be hashed and Python takes `true` for 1.
    distinct = {repr(entry): entry for entry in entries}.values()
    with within(key):
        if not entries:
            raise InputError("The list is empty, so the study would have no cells.")
        values = tuple(dict.fromkeys(map(read, distinct)))
    if len(values) < len(entries):
        log.warning("The list %s repeats an entry. It counts once.", key)
    return values


def _read_text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{value!r:.60} is not a text in quotes.")
    return value.strip()


def _read_colours(value: Any) -> Any:
    check_colours(value)
    return value


def _read_qubits(value: Any) -> tuple[int, ...] | None:
    """A list of numbers is refused, since each number would be a set of its own."""
    if not isinstance(value, str | None):
        raise InputError(f'{value!r:.60} is not a set of qubits in quotes, such as "0-9,14".')
    return make_region(value).allowed if value and value.strip() else None


def _read_ansatz(value: Any) -> tuple[str, str]:
    """Check the names alone. Whether the two go together depends on k, and is a matter for each cell."""
    encoding, plus, mixer = (part.strip() for part in _read_text(value).partition("+"))
    if encoding == AUTO and not plus:
        return AUTO, AUTO
    if encoding not in ENCODINGS:
        raise unknown_name("encoding", encoding, ENCODINGS, hint="An entry looks like subspace+lx.")
    if plus and mixer not in MIXERS and not is_lx_text(mixer):
        raise unknown_name("mixer", mixer, MIXERS)
    return encoding, mixer or ENCODINGS[encoding].mixers[0]


def _read_backend(value: Any) -> str:
    name = _read_text(value)
    if not real_name(name.removeprefix(REHEARSAL)) and name not in fake_names():
        raise unknown_name(
            "backend", name, [*fake_names(), LEAST_BUSY], hint="`kcut-hw backends` lists them all."
        )
    return name


# The option table leaves these to be checked where they are used, and a study must not wait for that.
_READERS: dict[str, Callable[[Any], Any]] = {
    "backend": _read_backend,
    "profile": _read_text,
    "qubits": _read_qubits,
    "avoid_qubits": _read_qubits,
}


def _load_profile(name: str, folder: Path) -> Profile:
    is_shipped = name in [profile.name for profile in list_profiles()]
    is_file = not is_shipped and (Path(name).suffix or os.path.lexists(folder / name))
    return load_profile(folder / name if is_file else name)


def _read_graph(folder: Path, value: Any) -> tuple[str, Graph]:
    options = dict(value) if isinstance(value, dict) else {"source": value}
    check_keys(options, _GRAPH_KEYS, ("source",))
    for key in ("format", "merge_duplicates"):
        _read_text(options.get(key, ""))
    source = _read_text(options.pop("source"))
    numbered = f"{source}[{options['index']}]" if "index" in options else source
    name = _read_text(options.pop("name", numbered))
    is_generator = ":" in source and not set(source) & set("/\\") and not os.path.lexists(folder / source)
    return name, load_graph(source if is_generator else folder / source, **options)


def _name_graphs(entries: tuple[tuple[str, Graph], ...]) -> dict[str, Graph]:
    named: dict[str, Graph] = {}
    for name, graph in entries:
        if name in named:
            raise InputError(f"graphs: Two entries are both called {name!r}. Give each its own name.")
        named[name] = graph
    return named

"""What the user asks for, checked before any long work."""

import os
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

from kcut_hw.ansatz.encodings import DEFAULT_ENCODING, ENCODINGS
from kcut_hw.ansatz.instance import count_qubits
from kcut_hw.choice.search_space import SearchSpace, Share, read_share
from kcut_hw.errors import InputError
from kcut_hw.execution.backends import (
    LEAST_BUSY,
    REHEARSAL,
    Backend,
    BackendSource,
    choose_account,
    open_backend,
    real_name,
)
from kcut_hw.execution.ibm.account import Account, AccountSource
from kcut_hw.execution.job import Executor
from kcut_hw.execution.simulators.simulator import check_engine_name
from kcut_hw.options import defaults
from kcut_hw.options.spelling import option
from kcut_hw.problem.sources import GraphSource
from kcut_hw.transpile.profile import Profile, ProfileSource, load_profile
from kcut_hw.transpile.region import WHOLE_CHIP, QubitSource, Region, make_region
from kcut_hw.transpile.routing import RoutingTask
from kcut_hw.workflow.qaoa import Qaoa, check_count, make_qaoa, read_switch

MOST_SHOTS = 10_000_000
MOST_SEED = 2**63 - 1


@dataclass(frozen=True)
class Request:
    """All that decides a circuit for a device, and a run of it.

    Attributes:
        graph_name: for people alone.
        account: only gives access.
        place: the backend, if the caller has opened it. A study's worker then needs no network, and
            `least-busy` stays the device that the circuit was routed for.
        freedom: what is still to be chosen. Until it is, `qaoa` holds the defaults in those places.
    """

    qaoa: Qaoa
    backend: BackendSource
    profile: Profile
    seed: int = defaults.SEED
    shots: int = defaults.SHOTS
    engine: str = defaults.ENGINE
    noise_scale: float = defaults.NOISE_SCALE
    graph_name: str = "graph"
    account: Account = field(default_factory=Account, compare=False)
    place: Backend | None = field(default=None, compare=False, repr=False)
    region: Region = WHOLE_CHIP
    freedom: SearchSpace = field(default_factory=SearchSpace)
    extrapolate: bool = False

    def __post_init__(self) -> None:
        check_shots(self.shots)
        check_seed(self.seed)
        check_engine_name(self.engine)
        object.__setattr__(self, "extrapolate", read_switch("extrapolate", self.extrapolate))
        if self.freedom.is_auto and self.qaoa.angles:
            raise InputError(
                f"Given angles belong to one ansatz, so they do not go with {option('auto', True)}."
            )
        if self.freedom.share is not None and not self.qaoa.ansatz.mixer.per_vertex:
            raise InputError(
                f"{option('keep_edges')} needs a mixer that acts on each vertex, which grover does not."
            )
        scale: object = self.noise_scale
        if not isinstance(scale, Real) or not isfinite(scale) or scale < 0:
            raise InputError(f"The noise scale must be a number that is not negative, not {scale!r}.")
        # NumPy's numbers must name the same folder as Python's.
        for name, kind in (("shots", int), ("seed", int), ("noise_scale", float)):
            object.__setattr__(self, name, kind(getattr(self, name)))
        if self.profile.fix_vertex:
            still = tuple(name for name in self.freedom.open if name != "fix_vertex")
            object.__setattr__(self, "freedom", replace(self.freedom, open=still))
            object.__setattr__(
                self, "qaoa", replace(self.qaoa, ansatz=replace(self.qaoa.ansatz, fix_vertex=True))
            )
        if self.region != WHOLE_CHIP and isinstance(self.backend, str) and self.backend.endswith(LEAST_BUSY):
            raise InputError(f"Qubit numbers belong to one device. Name it in place of {LEAST_BUSY}.")
        if self.is_paid and (self.engine != defaults.ENGINE or self.noise_scale != 1):
            raise InputError(
                f"An engine and a noise scale are for simulated devices, and {self.backend_name} is real. "
                f"To simulate it, use {option('backend', REHEARSAL + self.backend_name)}."
            )

    @property
    def is_paid(self) -> bool:
        return real_name(self.backend) is not None

    @property
    def backend_name(self) -> str:
        """A real backend's is as it was asked for: `least-busy` stays unresolved."""
        return real_name(self.backend) or self.opened.device.name

    @property
    def qubits(self) -> int:
        """The qubits that a device must have. Those of one edge do, if edges may be dropped."""
        if self.freedom and self.freedom.share != 1:
            return 2 * self.qaoa.ansatz.encoding.qubits
        return count_qubits(self.qaoa.problem.graph, self.qaoa.ansatz)

    @cached_property
    def opened(self) -> Backend:
        return self.place or open_backend(
            self.backend, account=self.account, profile=self.profile, qubits=self.qubits
        )

    @cached_property
    def mapping(self) -> RoutingTask:
        qaoa = self.qaoa
        return RoutingTask(
            qaoa.problem.graph, qaoa.ansatz, qaoa.layers, self.opened.device, self.profile, self.region
        )

    @property
    def executor(self) -> Executor:
        return self.opened.make_executor(self.account, self.profile, self.engine, self.noise_scale)


def make_request(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    profile: ProfileSource = defaults.PROFILE,
    account: AccountSource = None,
    instance: str | None = None,
    name: str | None = None,
    qubits: QubitSource = None,
    avoid_qubits: QubitSource = None,
    keep_edges: Share = None,
    auto: bool = False,
    **options: Any,
) -> Request:
    """Take the keywords of the public functions: those of `make_qaoa`, and the fields of `Request`."""
    own = {field.name: options.pop(field.name) for field in fields(Request) if field.name in options}
    own["region"] = make_region(qubits, avoid_qubits)
    own["freedom"] = make_freedom(keep_edges, auto, options)
    if "encoding" in own["freedom"].open and (mixer := options.get("mixer")):
        options["encoding"] = next(
            (name for name in (DEFAULT_ENCODING, *ENCODINGS) if mixer in ENCODINGS[name].mixers), None
        )
    qaoa, access = make_qaoa(graph, k, **options), choose_account(backend, account, instance)
    return Request(
        qaoa, backend, load_profile(profile), graph_name=name or name_graph(graph), account=access, **own
    )


def make_freedom(keep_edges: Share, auto: bool, given: dict[str, Any]) -> SearchSpace:
    if not read_switch("auto", auto):
        return SearchSpace(read_share(keep_edges))
    names = ("encoding", "mixer", "fix_vertex", "layers")
    return SearchSpace(
        read_share(keep_edges),
        True,
        tuple(
            name for name in names if given.get(name) is None or (name == "fix_vertex" and not given[name])
        ),
    )


def name_graph(source: GraphSource) -> str:
    if not isinstance(source, str | os.PathLike):
        return "graph"
    return "standard input" if source == "-" else Path(source).name


def check_shots(shots: int) -> None:
    check_count("The number of shots", shots, 1, MOST_SHOTS)


def check_seed(seed: int) -> None:
    check_count("The seed", seed, 0, MOST_SEED)

"""What the user asks of a device, checked before any long work."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encodings import DEFAULT_ENCODING, ENCODINGS
from kcut_hw.ansatz.instance import count_qubits
from kcut_hw.choice.search_space import LISTED, SearchSpace
from kcut_hw.errors import InputError
from kcut_hw.execution.accounts import Account
from kcut_hw.execution.backends import LEAST_BUSY, REHEARSAL, Backend, choose_account, open_backend, real_name
from kcut_hw.execution.job import Executor
from kcut_hw.options.option import Options
from kcut_hw.options.spelling import option
from kcut_hw.options.table import DEFAULT_ENGINE, DEFAULT_PROFILE, DEFAULTS
from kcut_hw.problem.sources import GraphSource
from kcut_hw.transpile.given.loading import GivenCircuit, load_given_circuit
from kcut_hw.transpile.profile import Profile, load_profile
from kcut_hw.transpile.region import WHOLE_CHIP, Region, make_region
from kcut_hw.transpile.routing import RoutingTask
from kcut_hw.transpile.usable import check_region
from kcut_hw.workflow.noiseless_request import NoiselessRequest, make_noiseless_request

# What `--auto` may choose. The order is part of a folder's name.
_CHOOSABLE = ("encoding", "mixer", "fix_vertex", "layers")
# These shape our own circuit.
_SHAPING = (*_CHOOSABLE, "gammas", "betas", "ramp", "keep_edges", "auto")


@dataclass(frozen=True)
class Request(NoiselessRequest):
    """All that decides a circuit for a device, and a run of it.

    Attributes:
        search_space: what is still to be chosen. Until it is, `ansatz` and `layers` hold the defaults in those places.
        graph_name: for people alone.
        account: only gives access.
        given: a circuit that the user brought. `ansatz` and `layers` then hold the defaults, and mean nothing.
        place: the backend, if the caller has opened it. A study's worker then needs no network, and
            `least-busy` stays the device that the circuit was routed for.
    """

    profile: Profile
    region: Region
    search_space: SearchSpace
    graph_name: str
    account: Account = field(compare=False)
    given: GivenCircuit | None = None
    place: Backend | None = field(default=None, compare=False, repr=False)

    @property
    def seed(self) -> int:
        return int(self.options["seed"])

    @property
    def shots(self) -> int:
        return int(self.options["shots"])

    @property
    def is_paid(self) -> bool:
        return real_name(self.options["backend"]) is not None

    @property
    def backend_name(self) -> str:
        """A real backend's name is as it was asked for: `least-busy` stays unresolved."""
        return real_name(self.options["backend"]) or self.opened.device.name

    @property
    def qubits(self) -> int:
        """The qubits that a device must have. Those of one edge do, if edges may be dropped."""
        if self.given:
            return len(
                {qubit for step in self.given.circuit.data if step.name != "barrier" for qubit in step.qubits}
            )
        if self.search_space and self.search_space.share not in (1, LISTED):
            return 2 * self.ansatz.encoding.qubits
        return count_qubits(self.graph, self.ansatz)

    @cached_property
    def opened(self) -> Backend:
        source = self.options["backend"]
        return self.place or open_backend(
            source, account=self.account, profile=self.profile, qubits=self.qubits
        )

    @cached_property
    def routing_task(self) -> RoutingTask:
        return RoutingTask(
            self.graph, self.ansatz, self.layers, self.opened.device, self.profile, self.region
        )

    @property
    def executor(self) -> Executor:
        options = self.options
        return self.opened.make_executor(
            self.account, self.profile, options["engine"], options["noise_scale"]
        )

    @property
    def job_profile(self) -> Profile:
        """The settings that the job is sent with. What the options imply for them does not enter a folder's name."""
        return (
            self.profile.for_extrapolation() if self.is_paid and self.options["extrapolate"] else self.profile
        )

    def vary(self, **changes: Any) -> "Request":
        """Give a request with some fields changed, on the same opened backend."""
        return replace(self, place=self.opened, **changes)

    def settle(self, ansatz: Ansatz, layers: int) -> "Request":
        """Give the request for this ansatz and depth, with nothing left to choose."""
        return self.vary(ansatz=ansatz, layers=layers, search_space=SearchSpace())

    def screen(self) -> None:
        """Refuse, before any long work, a run that cannot fit its device or its executor."""
        if self.search_space or self.given:
            check_region(self.opened.device, self.profile, self.region)
        else:
            self.routing_task.require_room()
            self.executor.screen(self.routing_task, self.shots)


def make_request(graph: GraphSource, k: int, **checked: Any) -> Request:
    """Read the graph and the profile, and turn the options into what they stand for.

    Raises:
        InputError: if a file cannot be read, or the options do not go together.
    """
    options = {**DEFAULTS, **checked}
    given = _load_given_circuit(options)
    profile = load_profile(DEFAULT_PROFILE if options["profile"] is None else options["profile"])
    options["fix_vertex"] |= profile.fix_vertex
    left_open = tuple(name for name in _CHOOSABLE if options["auto"] and options[name] is DEFAULTS[name])
    if "encoding" in left_open:
        options["encoding"] = _find_encoding_for(options["mixer"])
    noiseless = make_noiseless_request(graph, k, **options)
    share: Any = LISTED if noiseless.ansatz.kept_edges else noiseless.options["keep_edges"]
    request = Request(
        **vars(noiseless),
        profile=profile,
        given=given,
        region=make_region(options["qubits"], options["avoid_qubits"]),
        search_space=SearchSpace(share, options["auto"], left_open),
        graph_name=options["name"] or name_graph(graph),
        account=choose_account(options["backend"], options["account"], options["instance"]),
    )
    _check_combination(request)
    return request


def name_graph(source: GraphSource) -> str:
    """Give what reports call a graph, unless the user names it."""
    if not isinstance(source, str | os.PathLike):
        return "graph"
    return "standard input" if source == "-" else Path(source).name


def _load_given_circuit(options: Options) -> GivenCircuit | None:
    if options["circuit"] is None and options["readout"] is None:
        return None
    for keyword in _SHAPING:
        if options[keyword] is not DEFAULTS[keyword]:
            raise InputError(f"A given circuit is taken as it is. Leave out {option(keyword)}.")
    return load_given_circuit(options["circuit"], options["readout"])


def _find_encoding_for(mixer: object) -> str | None:
    suited = (name for name in (DEFAULT_ENCODING, *ENCODINGS) if mixer in ENCODINGS[name].mixers)
    return next(suited, None) if isinstance(mixer, str) else None


def _check_combination(request: Request) -> None:
    options, backend = request.options, request.options["backend"]
    if options["auto"] and request.angles:
        raise InputError(f"Given angles belong to one ansatz, so they do not go with {option('auto', True)}.")
    if options["keep_edges"] and not request.ansatz.mixer.per_vertex:
        raise InputError(
            f"{option('keep_edges')} needs a mixer that acts on each vertex, which grover does not."
        )
    if request.region != WHOLE_CHIP and isinstance(backend, str) and backend.endswith(LEAST_BUSY):
        raise InputError(f"Qubit numbers belong to one device. Name it in place of {LEAST_BUSY}.")
    if request.is_paid and (options["engine"] != DEFAULT_ENGINE or options["noise_scale"] != 1):
        raise InputError(
            f"An engine and a noise scale are for simulated devices, and {request.backend_name} is real. "
            f"To simulate it, use {option('backend', REHEARSAL + request.backend_name)}."
        )

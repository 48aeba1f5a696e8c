"""Many candidates, ranked with no routing. The estimate of a candidate's lead is

(its exact noiseless lead at p=1) * (a guess at what more layers add) * (a guess at the share that noise leaves).
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import product
from math import exp
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import count_qubits, mark_edges
from kcut_hw.choice.sparsification import PickedEdges, sparsify
from kcut_hw.choice.task import Candidate, ChoiceTask
from kcut_hw.circuits.gates import count_two_qubit
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.circuits.separator import edge_gates
from kcut_hw.circuits.start import start_gates
from kcut_hw.errors import InputError
from kcut_hw.ideal.limits import BeyondLimitsError
from kcut_hw.ideal.one_layer.surface import make_surface
from kcut_hw.ideal.weights import natural_gamma
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.threads import thread_count

# All of these are set by trial.
# The errors that strike an edge, for each gate at one of its ends, in units of the median two-qubit error.
_ERRORS_PER_GATE = 2.0
# Routed over unrouted gates of an edge between neighbouring sites, for each qubit of a vertex.
_ROUTING_OVERHEAD = 0.7
# The share of its gates that the first layer saves, since it may begin with any placement.
_FIRST_LAYER_SAVING = 0.15
# Factors on the noise. What an edge costs is uncertain, so edges are picked at each of them.
_NOISE_FACTORS = (1.0, 1.7, 0.55, 2.8)
# So many pairs of an encoding and a mixer get past the first round of estimates.
_PAIRS_KEPT = 2

# The lead of each of some candidates, estimated or predicted.
Leads = dict[Candidate, float]


class Aim(NamedTuple):
    """What edges are picked for."""

    noise_factor: float
    layers: int


def best_first(leads: Leads) -> list[Candidate]:
    """Rank candidates. Only seven digits count, so that no processor's rounding decides a tie."""
    return sorted(leads, key=lambda candidate: -float(f"{leads[candidate]:.7g}"))


class Screening:
    """The estimates for one task. Each sparsification and each noiseless lead is computed once."""

    def __init__(self, task: ChoiceTask) -> None:
        self.task = task
        couplers = [gates[0] for _, _, gates in task.usable.edges(data="gates")]
        gate_errors = [task.calibration.by_gate[gate.name, gate.qubits].error for gate in couplers]
        self._error_rate = _ERRORS_PER_GATE * float(np.median(gate_errors or [0]))
        self._one_layer_lead = cache(partial(_scan_lead, task.problem))
        self._share_reached = cache(partial(_find_share_reached, task.problem))
        self._sparsifications: dict[object, PickedEdges | InputError] = {}

    def rank_full(self, ansatzes: list[Ansatz], layers: int) -> list[Candidate]:
        """Give those ansätze that fit with all their edges, the best first."""
        graph = self.task.problem.graph
        fitting = [
            Candidate(each, layers) for each in ansatzes if count_qubits(graph, each) <= len(self.task.usable)
        ]
        if len(fitting) == 1:
            return fitting
        exposure = _guess_exposure(len(graph.core.edges), graph.core.order)
        return best_first(
            {each: self._survival(each, exposure) * self._one_layer_lead(each.ansatz) for each in fitting}
        )

    def estimate_sparsified(self, ansatzes: list[Ansatz], depths: Sequence[int]) -> Leads:
        """Sparsify each ansatz in one way and the best few in several, and give those at each depth."""
        # With a given number of edges, the noise changes little but the placement.
        factors = _NOISE_FACTORS[:2] if self.task.edges_to_keep else _NOISE_FACTORS
        aims = [Aim(factor, layers) for factor in factors for layers in depths[:2]]
        first_round = best_first(self._estimate(ansatzes, aims[:1], depths))
        pairs = list(dict.fromkeys((ansatz.encoding, ansatz.mixer) for ansatz, _ in first_round))
        promising = [ansatz for ansatz in ansatzes if (ansatz.encoding, ansatz.mixer) in pairs[:_PAIRS_KEPT]]
        return self._estimate(promising, aims, depths)

    def sparsify(self, ansatz: Ansatz, aim: Aim) -> PickedEdges:
        """Pick the edges to keep, unless the user has listed them.

        Raises:
            InputError: if they do not fit on the device.
        """
        if listed := self.task.asked.ansatz.kept_edges:
            needed = count_qubits(self.task.problem.graph, replace(ansatz, kept_edges=listed))
            if needed > len(self.task.usable):
                raise InputError(
                    f"The listed edges need {needed} qubits with {ansatz.encoding.name}, and "
                    f"{len(self.task.usable)} of the device's work and are connected. List fewer."
                )
            return PickedEdges(listed, _guess_exposure(len(listed), len(set().union(*listed))))
        noise = aim.noise_factor * aim.layers * self._error_rate * _count_routed_edge(ansatz.encoding)
        # The text is part of the seed: another one would change every seeded choice.
        seed = derive_seed(self.task.seed, f"thinning {tuple(aim)}")
        return sparsify(self.task, ansatz, aim.layers, noise, seed)

    def _estimate(self, ansatzes: list[Ansatz], aims: list[Aim], depths: Sequence[int]) -> Leads:
        """Give each ansatz, on the edges of each aim, at each depth. If no edges fit, raise the reason."""
        jobs = list(product(ansatzes, aims))
        estimates = {}
        for done, ((ansatz, _), found) in enumerate(zip(jobs, self._sparsify_all(jobs), strict=True)):
            self.task.progress("Screening the candidates", done, len(jobs))
            if isinstance(found, InputError):
                failure = found
                continue
            for layers in depths:
                candidate = Candidate(replace(ansatz, kept_edges=found.kept_edges), layers)
                survival = self._survival(candidate, found.exposure)
                estimates[candidate] = self._noiseless_lead(candidate) * survival
        if not estimates:
            raise failure
        return estimates

    def _sparsify_all(self, jobs: list[tuple[Ansatz, Aim]]) -> list[PickedEdges | InputError]:
        """Do the jobs on all cores. Ansätze with as many qubits a vertex share the edges of the first of them."""

        def work(key: object) -> None:
            try:
                self._sparsifications[key] = self.sparsify(*jobs[keys.index(key)])
            except InputError as error:
                self._sparsifications[key] = error

        keys: list[object] = [(ansatz.encoding.qubits, ansatz.fix_vertex, aim) for ansatz, aim in jobs]
        missing = set(keys) - set(self._sparsifications)
        with ThreadPoolExecutor(thread_count()) as pool:
            for done, _ in enumerate(pool.map(work, missing)):
                self.task.progress("Choosing the edges", done, len(missing))
        return [self._sparsifications[key] for key in keys]

    def _survival(self, candidate: Candidate, exposure: float) -> float:
        """Give the probability that no error strikes an edge whose ends see the gates of `exposure` edges a layer."""
        ansatz, layers = candidate
        edges = _count_routed_edge(ansatz.encoding) * exposure * (layers - _FIRST_LAYER_SAVING)
        vertex = count_two_qubit(start_gates(ansatz.encoding.start))
        if ansatz.mixer.per_vertex:
            vertex += layers * count_two_qubit(mixer_gates(ansatz))
        return exp(-self._error_rate * (edges + 2 * vertex))

    def _noiseless_lead(self, candidate: Candidate) -> float:
        """What the kept edges lack of being cut for certain shrinks by a power, as it does on small regular graphs."""
        ansatz, layers = candidate
        lead = self._one_layer_lead(ansatz)
        if layers == 1:
            return lead
        reached = self._share_reached(ansatz)
        # The exponents are set by trial.
        power: float = layers ** (0.65 if ansatz.encoding.k == 2 else 0.9)
        return float(lead / reached * (1 - (1 - reached) ** power))


def _guess_exposure(edges: int, vertices: int) -> float:
    """That is one and a half times the mean degree: routing a dense graph adds about half to its gates."""
    return 3 * edges / vertices


def _count_routed_edge(encoding: Encoding) -> float:
    """Guess the two-qubit gates of one edge between neighbouring sites."""
    return max(_ROUTING_OVERHEAD * encoding.qubits, 1) * count_two_qubit(edge_gates(encoding))


def _scan_lead(problem: Problem, ansatz: Ansatz) -> float:
    """Give the best noiseless lead of one layer on a grid of angles, or 0 if there is no closed form for it."""
    if not ansatz.mixer.per_vertex:
        return 0.0
    try:
        surface = make_surface(problem.graph, ansatz, row_work=2e6)
    except BeyondLimitsError:
        return 0.0
    # The best gamma lies within a few times the natural one, and is larger where few edges are kept.
    gammas = natural_gamma(problem.graph.core, ansatz) * np.geomspace(0.4, 12, 36)
    if not ansatz.spectrum.is_real:
        gammas = np.append(gammas, -gammas)
    reach = np.pi if ansatz.spectrum.is_periodic else -surface.betas[0]
    cuts = surface.scan(gammas, np.linspace(-reach, reach, 181))
    return max(float(cuts.max()) - problem.random_cut, 0.0)


def _find_share_reached(problem: Problem, ansatz: Ansatz) -> float:
    """On the kept edges alone, give one layer's lead over that of cutting every edge, but no less than a half."""
    graph = problem.graph
    is_kept = mark_edges(graph, ansatz.kept_edges)
    alone = Problem(Graph(graph.labels, graph.edges[is_kept], graph.weights[is_kept]), problem.k)
    highest_lead = alone.graph.weights.clip(0).sum() - alone.random_cut
    return float(np.clip(_scan_lead(alone, replace(ansatz, kept_edges=None)) / highest_lead, 0.5, 1))

"""Angles for any graph, depth and objective: trained where an exact method fits, else guessed and then refined."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, product
from numbers import Integral
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.arrays import Floats
from kcut_hw.errors import InputError
from kcut_hw.ideal.limits import DEFAULT_LIMITS, BeyondLimitsError, Limits
from kcut_hw.ideal.objective import MEAN, TrainingObjective
from kcut_hw.ideal.training.climb import ScoredAngles
from kcut_hw.ideal.training.deepening import AMPLE_GRADIENTS, DepthSearch, count_gradients, interpolate
from kcut_hw.ideal.training.donor import make_donor
from kcut_hw.ideal.training.first_layer import FirstLayer, search_first_layer
from kcut_hw.ideal.training.refining import refine_guess
from kcut_hw.ideal.training.search import finish_angles
from kcut_hw.ideal.weights import natural_gamma, normalise_weights
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent

# A beta that is of the right order for every named mixer.
_PLAIN_BETA = 0.3
# Steps for each layer of a sparsified ansatz, whose light cones make a long climb on the whole state needless.
_SPARSIFIED_WORK = 4e9
# The share of a layer's steps that refining a donor's angles may take.
_REFINING_SHARE = 0.3
# Good angles for two layers are about those of one, times these: gammas rise and betas fall. A rule of thumb.
_SECOND_LAYER = np.array([[0.75, 1.25], [1.2, 0.7]])
# A CVaR often peaks at a multiple of the mean's gammas and betas. It is tried at these, and climbed from the best few.
_SCALINGS = np.array(list(product((1.0, 0.7, 1.3, 1.7, 2.2), repeat=2)))[:, :, None]
_SCALED_CLIMBS = 3


@dataclass(frozen=True)
class Training:
    """The outcome of training.

    Attributes:
        angles: the best that were found.
        origin: where they came from, in a few words.
        cut: the exact mean cut at `angles`, if training came to compute it.
    """

    angles: Angles
    origin: str
    cut: float | None = None


class _Depth(NamedTuple):
    """What was found at one depth: the best point, then perhaps another that is worth building on."""

    points: list[ScoredAngles]
    origin: str


class Trainer:
    """Trains one graph, ansatz and objective, and remembers each depth, so that a curve costs no more than its end.

    What is found at one depth never depends on the depth that was asked for. Inside, the heaviest weight is 1.
    """

    # A donor has no donor of its own.
    _is_donor = False

    def __init__(
        self,
        graph: Graph,
        ansatz: Ansatz,
        *,
        objective: TrainingObjective = MEAN,
        progress: Progress = silent,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        self._given = graph
        self._graph, self._scale = normalise_weights(graph)
        self._weight = float(np.abs(self._graph.weights).sum())
        self._ansatz = ansatz
        self._objective = objective
        self._progress = progress
        self._limits = limits
        if ansatz.kept_edges and objective == MEAN:
            self._limits = replace(limits, training=min(limits.training, _SPARSIFIED_WORK))
        self._depths: list[_Depth] = []

    def train(self, layers: int) -> Training:
        """Find good angles. Wherever a state vector gives the objective, more layers never give less.

        Where a CVaR cannot be computed, the angles are those of the mean, and their origin says so.

        Raises:
            InputError: if `layers` is not a positive whole number.
        """
        if not isinstance(layers, Integral) or layers < 1:
            raise InputError(f"The number of layers must be a whole number of at least 1, not {layers!r}.")
        if self._objective != MEAN:
            try:
                self._objective.plan_simulation(self._graph, self._ansatz, layers, self._limits)
            except BeyondLimitsError as reason:
                on_mean = self._on_mean.train(layers)
                origin = f"{on_mean.origin}; on the mean and NOT on the CVaR, since {reason}"
                return replace(on_mean, origin=origin)
        (best, *_), origin = self._find(layers)
        if self._first_layer:
            origin += f"; first layer searched over {self._first_layer.window.describe(self._scale)}"
        angles = finish_angles(best.angles, self._ansatz, self._scale)
        knows_mean = self._objective == MEAN and not np.isnan(best.value)
        return Training(angles, origin, best.value * self._scale if knows_mean else None)

    def _find(self, layers: int) -> _Depth:
        """Grow the angles layer by layer, unless the last depth could not be simulated anyway."""
        if layers == 1 or self._ansatz.kept_edges or self._plan_search(layers):
            return self._grow(layers)
        return self._refine(self._transfer(layers))

    def _grow(self, layers: int) -> _Depth:
        """Train all depths up to this one that are not trained yet."""
        for depth in range(len(self._depths) + 1, layers + 1):
            if self._objective != MEAN:
                self._depths.append(self._climb_beside_mean(depth))
            else:
                self._depths.append(self._begin() if depth == 1 else self._deepen(depth))
        return self._depths[layers - 1]

    def _begin(self) -> _Depth:
        """Give the first layer's angles."""
        if not self._first_layer:
            return _Depth([ScoredAngles(self._units)], "untrained") if self._is_donor else self._transfer(1)
        surface, _, (best, nearest) = self._first_layer
        if surface.sample:
            return _Depth([ScoredAngles(best.angles)], f"trained on a sample of {surface.sample:,} edges")
        return _Depth([nearest] if best is nearest or self._is_donor else [best, nearest], "trained")

    def _deepen(self, layers: int) -> _Depth:
        """Add a layer to the last depth, by climbing from INTERP if the gradients for that can be afforded."""
        shallower = self._depths[-1].points
        starts = [interpolate(point.angles) for point in shallower]
        search = self._plan_search(layers)
        is_ample = search and search.gradients >= AMPLE_GRADIENTS
        if self._ansatz.kept_edges and not is_ample:
            start = starts[-1] * _SECOND_LAYER if layers == 2 else starts[-1]
            return self._refine(_Depth([ScoredAngles(start)], f"stretched from p={layers - 1}"))
        if not search:
            return _Depth([ScoredAngles(starts[0])], "untrained")
        best = shallower[0]
        if np.isnan(best.value):
            # An empty layer changes nothing, so this simulator can tell what the last depth's guess was worth.
            best = replace(best, value=search.evaluate(np.pad(best.angles, ((0, 0), (0, 1)))).value)
        if is_ample or self._is_donor:
            tops = search.climb_each(starts)
        elif search.gradients:
            # A few gradients suffice with a donor's curvature, from the better of its angles and INTERP.
            (guess,) = self._transfer(layers).points
            start, _ = search.rank([guess.angles, starts[-1]])
            tops = [search.climb(start, search.gradients, guess.inverse)]
        else:
            return self._check_transfer(layers, search, best)
        points = search.keep_best(tops, best)
        return _Depth(points, "trained" if points[0].is_settled else "trained until the work limit")

    def _check_transfer(self, layers: int, search: DepthSearch, shallower: ScoredAngles) -> _Depth:
        """With values but no gradients, take the donor's angles unless they do worse than one layer fewer."""
        guess = self._transfer(layers)
        transferred = search.evaluate(guess.points[0].angles)
        points = search.keep_best([transferred], shallower)
        if points[0] is not transferred:
            origin = f"kept from p={layers - 1}, which did better than angles from a smaller graph"
            return _Depth(points, origin)
        refined = self._refine(guess)
        if refined is not guess:
            point = search.evaluate(refined.points[0].angles)
            if point.value > transferred.value:
                return _Depth([point], refined.origin)
        return _Depth(points, guess.origin)

    def _climb_beside_mean(self, layers: int) -> _Depth:
        """Train the CVaR, from its own best point so far and from multiples of the mean's angles."""
        (on_mean, *_), origin = self._on_mean._find(layers)
        search = self._plan_search(layers)
        assert search, "A deeper circuit fits the limits, so this one does."
        shallower = self._depths[-1].points[0] if self._depths else None
        starts = search.rank(on_mean.angles * _SCALINGS[: search.gradients + 1])[:_SCALED_CLIMBS]
        if shallower:
            starts.append(interpolate(shallower.angles))
        elif self._first_layer:
            starts.append(self._first_layer.peaks.best.angles)
        if search.gradients >= AMPLE_GRADIENTS:
            # The last top wins a tie, and it should be the one that is most like the mean's.
            tops = search.climb_each(starts[::-1])
        else:
            tops = [search.climb(search.rank(starts)[0], search.gradients)]
        points = search.keep_best(tops, shallower)
        return _Depth(points, f"{origin}; then trained on the CVaR at {self._objective.alpha:g}")

    def _refine(self, guess: _Depth) -> _Depth:
        """Improve guessed angles on the graph's own light cones, or give them back if that is too much work."""
        instance = make_instance(self._graph, self._ansatz)
        # A donor has all its vertices and edges, so the guess for any other ansatz has more to gain.
        is_unlike_donor = self._ansatz.kept_edges or self._ansatz.fix_vertex
        work = self._limits.training * (1 if is_unlike_donor else _REFINING_SHARE)
        found = refine_guess(
            instance, self._ansatz, guess.points[0].angles, self._units, work, self._progress
        )
        if not found:
            return guess
        angles, method = found
        return _Depth([ScoredAngles(angles)], f"{guess.origin}, then trained by {method}")

    def _transfer(self, layers: int) -> _Depth:
        """Take the donor's angles and curvature, scaled by the ratio of the two graphs' angles at p=1."""
        donor = self._donor
        point = donor._grow(layers).points[0]
        if self._first_layer and donor._first_layer:
            factors = self._units / donor._units
        else:
            factors = self._plain_units / donor._plain_units
        inverse = point.inverse
        if inverse is not None:
            scales = np.repeat(factors, layers)
            inverse = inverse * np.outer(scales, scales) * donor._weight / self._weight
        if donor._first_layer:
            origin = f"transferred from a similar graph of {donor._graph.order} vertices"
        else:
            origin = "estimated from the weights, as no case is small enough to train"
        return _Depth([ScoredAngles(point.angles * factors, inverse=inverse)], origin)

    def _plan_search(self, layers: int) -> DepthSearch | None:
        """Give None if no state vector fits the limits at this depth."""
        try:
            simulator = self._objective.plan_simulation(self._graph, self._ansatz, layers, self._limits)
        except BeyondLimitsError:
            return None
        stage = f"Training {layers} layers" if self._objective == MEAN else "Training on the CVaR"
        if self._is_donor:
            stage += " on a smaller graph"
        steps = count(1)

        def report(*_: object) -> None:
            self._progress(stage, next(steps), None)

        return DepthSearch(
            simulator, count_gradients(simulator, self._limits), self._units, self._weight, report
        )

    @cached_property
    def _first_layer(self) -> FirstLayer | None:
        """The search at p=1, or None if it does not fit the limits."""
        with suppress(BeyondLimitsError):
            return search_first_layer(
                self._graph, self._ansatz, self._objective, self._limits, self._progress, may_sample=True
            )
        return None

    @cached_property
    def _plain_units(self) -> Floats:
        """A typical gamma above a typical beta, from the weights and the size of the mixer alone."""
        beta = _PLAIN_BETA * (1 if self._ansatz.mixer.grover else self._ansatz.spectrum.beta_unit)
        return np.array([[natural_gamma(self._graph, self._ansatz)], [beta]])

    @cached_property
    def _units(self) -> Floats:
        """A typical gamma above a typical beta: those of the mean's first peak, unless that lies on an axis."""
        first = (self if self._objective == MEAN else self._on_mean)._first_layer
        return (
            np.maximum(np.abs(first.peaks.nearest.angles), self._plain_units / 20)
            if first
            else self._plain_units
        )

    @cached_property
    def _on_mean(self) -> "Trainer":
        """The same training with the mean as its objective."""
        return Trainer(self._given, self._ansatz, progress=self._progress, limits=self._limits)

    @cached_property
    def _donor(self) -> "Trainer":
        """The training of a small similar graph, with all its vertices and edges."""
        plain = replace(self._ansatz, fix_vertex=False, kept_edges=None)
        graph = make_donor(self._graph, plain, self._limits)
        donor = Trainer(graph, plain, progress=self._progress, limits=self._limits)
        donor._is_donor = True
        return donor

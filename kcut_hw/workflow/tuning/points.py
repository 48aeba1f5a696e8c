"""The angles that each round of a tuning measures."""

from collections.abc import Sequence

import numpy as np

from kcut_hw.analysis.ascent import design_round, find_peak
from kcut_hw.analysis.cvar import draw_random_cvar
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.ideal.training.landscape import scan_landscape
from kcut_hw.ideal.weights import natural_gamma
from kcut_hw.noise.prediction.scoring import mix_fully
from kcut_hw.progress import Progress
from kcut_hw.system.seeds import derive_seed
from kcut_hw.workflow.sampling import Sampled
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.tuning.folder import TuningManifest
from kcut_hw.workflow.tuning.result import read_round

# The points of a measured landscape: odd in beta, so that it has 0, and about as many as fit one short job.
_GRID_GAMMAS, _GRID_BETAS = 7, 9
# In units of the ideal peak's angles. It was set by eye, to show the whole peak.
_GRID_REACH_IN_GAMMA, _GRID_REACH_IN_BETA = 2.3, 2
# Near the best beta of one layer on sparse graphs, in the mixer's own unit.
_NATURAL_BETA = 0.3


def list_points(
    manifest: TuningManifest, start: RunRecord, done: Sequence[Sampled], progress: Progress
) -> list[Angles]:
    """Give the angles of each circuit of the next job. The first are the best guess so far."""
    if manifest.grid and not done:
        return _list_grid(start, progress)
    ansatz, angles = start.qaoa
    rng = np.random.default_rng(derive_seed(start.seed, "tuning", len(done) + 1))
    origin = np.array([angles.gammas, angles.betas])
    natural_beta = _NATURAL_BETA * ansatz.spectrum.beta_unit
    natural = np.array([[natural_gamma(start.problem.graph.core, ansatz)], [natural_beta]])
    if not done:
        return [Angles(*point) for point in design_round(origin, None, natural, rng)]

    rounds = [read_round(each.run.record, each.samples).tabulate() for each in done]
    # A round's first point is its centre, but a grid has none.
    is_after_grid = manifest.grid and len(done) == 1
    previous = rounds[-1].points[rounds[-1].values.argmax() if is_after_grid else 0]
    centre = find_peak(rounds, previous, natural, _find_baseline(start), rng)
    if len(done) == manifest.rounds:
        return [Angles(*centre), angles]
    return [Angles(*point) for point in design_round(centre, previous, natural, rng)]


def _find_baseline(start: RunRecord) -> float:
    """Give the objective of shots that are pure noise."""
    if start.cvar:
        return draw_random_cvar(start.problem, start.cvar, start.shots)
    return mix_fully(start.problem, start.readout)


def _list_grid(start: RunRecord, progress: Progress) -> list[Angles]:
    """Cover the ideal landscape's best peak, and its mirror image in beta."""
    ideal = scan_landscape(start.problem.graph, start.qaoa[0], progress=progress)
    # Under a complex mixer, the peak may have a negative gamma.
    last_gamma = np.clip(_GRID_REACH_IN_GAMMA * ideal.best.gammas[0], ideal.gammas[0], ideal.gammas[-1])
    last_beta = min(_GRID_REACH_IN_BETA * abs(ideal.best.betas[0]) or np.pi, ideal.betas[-1])
    gammas = np.linspace(0, last_gamma, _GRID_GAMMAS + 1)[1:]
    betas = np.linspace(-1, 1, _GRID_BETAS) * last_beta
    return [Angles((gamma,), (beta,)) for gamma in gammas for beta in betas]

"""Samples of the lead at one layer, at any size: for each draw of the errors, the exact mean cut.

After one layer of phases on a product state, the density matrix of two vertices is that of their own amplitudes and
phases, times one factor for each neighbour: the overlap of the states in which the entry's row and column leave it.
"""

from math import ceil

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.noise.prediction.sampling import FEWEST_SAMPLES, MOST_WORK, LeadSampler
from kcut_hw.noise.prediction.scoring import PredictionTask, ScoredCircuit
from kcut_hw.noise.shots.batches import fill_in_batches
from kcut_hw.noise.shots.draws import Shot, later_shot, uniform
from kcut_hw.noise.shots.frames import Frames
from kcut_hw.noise.shots.level_shots import fill_level_tables, make_level_tables
from kcut_hw.noise.shots.logical import LogicalCircuit
from kcut_hw.noise.shots.sampler import LevelCircuit
from kcut_hw.noise.shots.state import ShotTables
from kcut_hw.system.kernels import kernel, subkernel

# These limits are a choice of how long to wait: the work of a prediction, its most draws, and the work of one.
_WORK = 3e9
_MOST_DRAWS = 20_000
_MOST_WORK_OF_A_DRAW = 1e11
# The standard error to reach, as a share of the ideal's lead. The model itself is good to about a tenth of the lead.
_TOLERANCE = 0.005
# With more qubits a vertex, the density matrix of an edge could outgrow the memory.
_MOST_QUBITS = 6


def plan_closed_form(task: PredictionTask) -> LeadSampler | None:
    """Give None unless the circuit is one layer from our router, with few enough levels a vertex."""
    scored = task.scored
    noisy = scored.blueprint and scored.noisy
    if not isinstance(noisy, LevelCircuit) or noisy.logical.layers > 1 or noisy.logical.size > _MOST_QUBITS:
        return None
    links = _link_pairs(noisy.logical)
    edge_work = _estimate_work(scored, links, noisy.pilot_dims)
    # Where the fewest draws of all edges would take too long, each draw takes one edge in so many.
    stride = min(ceil(edge_work * FEWEST_SAMPLES / _WORK), len(scored.edges)) or 1
    work = 2 * noisy.table_work + edge_work / stride
    if edge_work > _MOST_WORK_OF_A_DRAW or work * FEWEST_SAMPLES > MOST_WORK:
        return None
    graph = links, scored.logical_edges, scored.weights, _stack_colours(scored)

    def evaluate(count: int, first: Shot, stride: int) -> Floats:
        def fill(start: int, rows: Floats) -> None:
            tables = make_level_tables(noisy.logical)
            _add_leads(
                noisy.frames, noisy.logical, tables, *graph, first._replace(number=start), stride, rows
            )

        leads = np.zeros((count, 2))
        fill_in_batches(fill, leads, work, task.progress)
        return leads

    # Shots without any error are all alike. Only the others are drawn, which keeps faint noise accurate.
    noiseless = evaluate(1, Shot(task.seed, 0, sources=0), 1)
    any_error = float(noisy.frames.any_error[-1])

    def draw(count: int, sources: int) -> Floats:
        if not (sources and any_error):
            return noiseless
        with_errors = evaluate(count, Shot(task.seed, 0, sources, has_error=True), stride)
        return (1 - any_error) * noiseless + any_error * with_errors

    drawn = "averaged over {:,} draws of the errors" if any_error else "with no errors to draw"
    most = max(int(task.effort * min(_WORK / work, _MOST_DRAWS)), FEWEST_SAMPLES)
    return LeadSampler(f"closed form for one layer, {drawn}", FEWEST_SAMPLES, most, _TOLERANCE, work, draw)


def _link_pairs(logical: LogicalCircuit) -> Ints:
    """Give the number of the pair of any two vertices, or -1. The last vertex is the fixed one, which is in none."""
    links = np.full((logical.order + 1, logical.order + 1), -1)
    u, v = logical.pairs.T
    links[u, v] = links[v, u] = np.arange(len(u))
    return links


def _estimate_work(scored: ScoredCircuit, links: Ints, dims: Ints) -> float:
    """Give roughly the nanoseconds of the loops below for all edges of one draw, from the `dims` of a few."""
    ends = scored.logical_edges
    neighbours = (links >= 0)[ends]
    shared = neighbours.all(axis=1).sum(axis=1)
    dim = dims[:, :-1].mean()
    entries = (dims[:, ends].prod(axis=2) ** 2).mean(axis=0)
    per_entry = 2 + 1.5 * scored.problem.k + 0.7 * shared * dim
    return float((entries * per_entry + 2 * neighbours.sum(axis=(1, 2)) * dim**3 + 400).sum())


def _stack_colours(scored: ScoredCircuit) -> Floats:
    """Give `[vertex, view, value, colour]` for the vertices with qubits, and for the fixed one, which has colour 0."""
    own = [table for table in scored.colour_probabilities if table.shape[1] > 1]
    fixed = np.zeros_like(own[0])
    fixed[..., 0] = 1
    return np.array([*own, fixed])


@kernel
def _add_leads(
    frames: Frames,
    logical: LogicalCircuit,
    tables: ShotTables,
    links: Ints,
    edges: Ints,
    weights: Floats,
    colours: Floats,
    first: Shot,
    stride: int,
    leads: Floats,
) -> None:
    """Add to `leads[row, view]` the mean lead of the circuit that a draw of the errors makes.

    With a `stride` above 1, each draw takes a random one in so many edges and scales it up, which keeps the mean.
    """
    sites, views, width, k = colours.shape
    dims = tables.dims
    effects = np.empty((sites, width, width, views, k), np.complex128)
    for row in range(len(leads)):
        shot = later_shot(first, row)
        fill_level_tables(frames, logical, tables, shot)
        _fill_effects(tables.site_matrices[1], dims, colours, effects)
        for edge in range(int(stride * uniform(shot, len(frames.sources) + 1)), len(edges), stride):
            u, v = edges[edge]
            density = _pair_density(tables, links, u, v)
            for view in range(views):
                alike = _probability_alike(density, effects[u], effects[v], dims[u], dims[v], view)
                leads[row, view] += stride * weights[edge] * (1 / k - alike)


@subkernel
def _fill_effects(mixers: Complexes, dims: Ints, colours: Floats, effects: Complexes) -> None:
    """Carry each colour's reading back through the mixer, to an operator on the places: `[v, a, b, view, colour]`."""
    _, views, width, k = colours.shape
    for v in range(len(dims)):
        for a in range(dims[v]):
            for b in range(dims[v]):
                for view in range(views):
                    for colour in range(k):
                        total = 0j
                        for value in range(width):
                            both = mixers[v, value, a] * mixers[v, value, b].conjugate()
                            total += colours[v, view, value, colour] * both
                        effects[v, a, b, view, colour] = total


@subkernel
def _phase(phases: Complexes, links: Ints, u: int, v: int, a: int, b: int) -> complex:
    """Give the phase of u at the place a and v at the place b."""
    pair = links[u, v]
    if pair < 0:
        return 1 + 0j
    phase: complex = phases[pair, a, b] if u < v else phases[pair, b, a]
    return phase


@subkernel
def _pair_density(tables: ShotTables, links: Ints, u: int, v: int) -> Complexes:
    """Give the density matrix of u and v before the mixer, of which the lower triangle is right.

    Their places a and b have the row `a * dims[v] + b`.
    """
    _, dims, site_matrices, pair_matrices = tables
    starts, phases = site_matrices[0], pair_matrices[0]
    du, dv = dims[u], dims[v]
    # The neighbours of one end alone need only that end's places. The fixed vertex stands in for the other end.
    fixed = len(dims) - 1
    left = np.ones((du, du), np.complex128)
    right = np.ones((dv, dv), np.complex128)
    density = np.ones((du * dv, du * dv), np.complex128)
    states = np.empty((du * dv, starts.shape[1]), np.complex128)
    for other in range(fixed):
        if links[u, other] >= 0 and links[v, other] >= 0:
            _trace_out(density, starts, phases, dims, links, u, v, other, states)
        elif links[u, other] >= 0 and other != v:
            _trace_out(left, starts, phases, dims, links, u, fixed, other, states)
        elif links[v, other] >= 0 and other != u:
            _trace_out(right, starts, phases, dims, links, v, fixed, other, states)

    amplitudes = np.empty((du, dv), np.complex128)
    for a in range(du):
        for b in range(dv):
            amplitudes[a, b] = starts[u, a, 0] * starts[v, b, 0] * _phase(phases, links, u, v, a, b)
            for c in range(a + 1):
                for d in range(b + 1 if c == a else dv):
                    own = amplitudes[a, b] * amplitudes[c, d].conjugate()
                    unshared = left[a, c] * (right[b, d] if d <= b else right[d, b].conjugate())
                    density[a * dv + b, c * dv + d] *= own * unshared
    return density


@subkernel
def _trace_out(
    density: Complexes,
    starts: Complexes,
    phases: Complexes,
    dims: Ints,
    links: Ints,
    u: int,
    v: int,
    other: int,
    states: Complexes,
) -> None:
    """Multiply each entry below the diagonal of u and v's density by the overlap of a neighbour's two states."""
    dim = dims[other]
    for a in range(dims[u]):
        for b in range(dims[v]):
            for c in range(dim):
                phase = _phase(phases, links, u, other, a, c) * _phase(phases, links, v, other, b, c)
                states[a * dims[v] + b, c] = starts[other, c, 0] * phase
    for i in range(len(density)):
        for j in range(i):
            overlap = 0j
            for c in range(dim):
                overlap += states[i, c] * states[j, c].conjugate()
            density[i, j] *= overlap


@subkernel
def _probability_alike(
    density: Complexes, left: Complexes, right: Complexes, du: int, dv: int, view: int
) -> float:
    """Give the probability that two vertices get one colour, from their density's lower triangle and their effects."""
    total = 0.0
    for a in range(du):
        for b in range(dv):
            for c in range(a + 1):
                for d in range(b + 1 if c == a else dv):
                    effect = 0j
                    for colour in range(left.shape[3]):
                        effect += left[a, c, view, colour] * right[b, d, view, colour]
                    # An entry off the diagonal also stands for its mirror image.
                    copies = 1 if c == a and d == b else 2
                    total += copies * (density[a * dv + b, c * dv + d] * effect).real
    return total

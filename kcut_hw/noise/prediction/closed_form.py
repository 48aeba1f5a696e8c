"""The exact mean cut of one noisy shot of one layer, at any size.

After one layer of phases on a product state, the density matrix of two vertices is their own amplitudes and
phases, times one factor for each neighbour: the mean, over its levels, of the phase differences that it gives.
"""

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.noise.shots.frames import Frames, uniform
from kcut_hw.noise.shots.logical import Logical
from kcut_hw.noise.shots.tables import Tables, fill_tables
from kcut_hw.system.kernels import kernel, subkernel


def link_pairs(logical: Logical) -> Ints:
    """Give the number of the pair of any two vertices, or -1. The fixed vertex of `Tables` is in none."""
    links = np.full((logical.order + 1, logical.order + 1), -1, np.int64)
    u, v = logical.pairs.T
    links[u, v] = links[v, u] = np.arange(len(u))
    return links


def estimate_work(links: Ints, edges: Ints, dims: Ints, k: int) -> float:
    """Give the nanoseconds for all edges of one shot, from the `dims` of a few."""
    linked, (u, v) = links >= 0, edges.T
    shared, degrees, dim = (linked[u] & linked[v]).sum(axis=1), linked.sum(axis=1), float(dims[:, :-1].mean())
    entries = ((dims[:, u] * dims[:, v]).astype(np.float64) ** 2).mean(axis=0)
    return float(
        (entries * (2 + 1.5 * k + 0.7 * shared * dim) + 2 * (degrees[u] + degrees[v]) * dim**3 + 400).sum()
    )


@kernel
def sum_leads(
    frames: Frames, logical: Logical, tables: Tables, links: Ints, edges: Ints, weights: Floats, chances: Floats,
    seed: int, first: int, sources: int, forced: bool, stride: int, leads: Floats,
) -> None:  # fmt: skip
    """Set `leads[row, view]` to a shot's mean cut less that of random colouring.

    `chances[view, v, value, colour]` says how readings count. With a `stride` above 1, each shot takes a random
    one in so many edges and scales it up, which leaves the mean as it is.
    """
    views, k, width = len(chances), chances.shape[3], 1 << logical.size
    effects = np.empty((len(links), width, width, views, k), np.complex128)
    for row in range(len(leads)):
        fill_tables(frames, logical, tables, seed, first + row, sources, forced)
        _fill_effects(tables.mixers[0], tables.dims, chances, effects)
        offset = int(stride * uniform(seed, first + row, len(frames.struck) + 1))
        for view in range(views):
            leads[row, view] = 0
        for edge in range(offset, len(edges), stride):
            u, v = edges[edge, 0], edges[edge, 1]
            density = _density(tables.starts, tables.phases[0], tables.dims, links, u, v)
            for view in range(views):
                alike = _chance_alike(density, effects[u], effects[v], tables.dims[u], tables.dims[v], view)
                leads[row, view] += stride * weights[edge] * (1 / k - alike)


@subkernel
def _fill_effects(mixers: Complexes, dims: Ints, chances: Floats, effects: Complexes) -> None:
    """Carry the reading of each colour back through the mixer."""
    for v in range(len(dims)):
        for a in range(dims[v]):
            for b in range(dims[v]):
                for view in range(len(chances)):
                    for colour in range(chances.shape[3]):
                        total = 0j
                        for value in range(chances.shape[2]):
                            both = mixers[v, value, a] * mixers[v, value, b].conjugate()
                            total += chances[view, v, value, colour] * both
                        effects[v, a, b, view, colour] = total


@subkernel
def _phase(phases: Complexes, pair: int, u: int, v: int, a: int, b: int) -> complex:
    if pair < 0:
        return 1 + 0j
    phase: complex = phases[pair, a, b] if u < v else phases[pair, b, a]
    return phase


@subkernel
def _density(starts: Complexes, phases: Complexes, dims: Ints, links: Ints, u: int, v: int) -> Complexes:
    """Give the lower triangle of the density matrix of u and v, whose rows are `a * dims[v] + b`."""
    du, dv = dims[u], dims[v]
    left, right = _alone(starts, phases, dims, links, u, v), _alone(starts, phases, dims, links, v, u)
    density, pulls = (
        np.empty((du * dv, du * dv), np.complex128),
        np.empty((du * dv, starts.shape[1]), np.complex128),
    )
    for a in range(du):
        for b in range(dv):
            own = _phase(phases, links[u, v], u, v, a, b)
            for c in range(a + 1):
                for d in range(dv):
                    other = _phase(phases, links[u, v], u, v, c, d).conjugate()
                    density[a * dv + b, c * dv + d] = left[a, c] * right[b, d] * own * other
    for m in range(len(links)):
        if links[u, m] < 0 or links[v, m] < 0:
            continue
        for a in range(du):
            for b in range(dv):
                for c in range(dims[m]):
                    both = _phase(phases, links[u, m], u, m, a, c) * _phase(phases, links[v, m], v, m, b, c)
                    pulls[a * dv + b, c] = starts[m, c] * both
        for i in range(du * dv):
            for j in range(i):
                total = 0j
                for c in range(dims[m]):
                    total += pulls[i, c] * pulls[j, c].conjugate()
                density[i, j] *= total
    return density


@subkernel
def _alone(starts: Complexes, phases: Complexes, dims: Ints, links: Ints, u: int, v: int) -> Complexes:
    """Give u's density matrix under the neighbours that it does not share with v."""
    density = np.empty((dims[u], dims[u]), np.complex128)
    for a in range(dims[u]):
        for b in range(dims[u]):
            density[a, b] = starts[u, a] * starts[u, b].conjugate()
    for m in range(len(links)):
        pair = links[u, m]
        if pair < 0 or m == v or links[v, m] >= 0:
            continue
        for a in range(dims[u]):
            for b in range(a):
                total = 0j
                for c in range(dims[m]):
                    turn = _phase(phases, pair, u, m, a, c) * _phase(phases, pair, u, m, b, c).conjugate()
                    total += (starts[m, c].real ** 2 + starts[m, c].imag ** 2) * turn
                density[a, b] *= total
                density[b, a] *= total.conjugate()
    return density


@subkernel
def _chance_alike(
    density: Complexes, left: Complexes, right: Complexes, du: int, dv: int, view: int
) -> float:
    total = 0.0
    for a in range(du):
        for b in range(dv):
            for c in range(a + 1):
                for d in range(b + 1 if c == a else dv):
                    effect = 0j
                    for colour in range(left.shape[3]):
                        effect += left[a, c, view, colour] * right[b, d, view, colour]
                    twice = 1 if c == a and d == b else 2
                    total += twice * (density[a * dv + b, c * dv + d] * effect).real
    return total

"""Tables over the bases of a *register*: a few connected wires that together hold one vector of bits.

A matrix of bits is one number, with row j in the j-th few bits. In basis A, wire j holds the parity in row j.
To add a register in basis A, the *source*, to one in basis B, the *sink*, the sink's wires must gain `B A^-1` times the
source's. That matrix is the *residual*. A CX inside either register changes its rows or columns, and one between them
clears or sets one entry. A set of parities is a number too, with bit m - 1 for the mask m.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Ints, Shorts
from kcut_hw.transpile.router.beam.tables import count_steps
from kcut_hw.transpile.router.model.terms import EndCondition

# The sizes of register whose tables are small enough.
SIZES = (2, 3)

# The coupled pairs of positions in one register, or in a source and a sink.
Pairs = tuple[tuple[int, int], ...]


class MatrixAlgebra(NamedTuple):
    """The square matrices of one size over GF(2).

    Attributes:
        product: of each two matrices.
        inverse: of each matrix, or 0 for one that is no basis.
        shown: by basis and by a mask of wires, the set of parities on those wires.
        clear_rows: of each matrix, a mask of the rows that are 0.
    """

    product: Shorts
    inverse: Shorts
    shown: Shorts
    clear_rows: Shorts


def permutation_matrix(bits: Sequence[int]) -> int:
    """Give the basis in which wire j holds the plain bit `bits[j]`."""
    return sum(1 << len(bits) * wire + bit for wire, bit in enumerate(bits))


def gate_matrix(size: int, control: int, target: int) -> int:
    """Give the matrix of a CX: the identity, and a 1 in row `target` and column `control`."""
    return permutation_matrix(range(size)) | 1 << size * target + control


def pack_parities(masks: Iterable[int]) -> int:
    """Give the set of these distinct parities."""
    return sum(1 << mask - 1 for mask in masks)


@cache
def list_rows(size: int) -> Ints:
    """Give the rows of every matrix."""
    return np.arange(1 << size * size)[:, None] >> size * np.arange(size) & (1 << size) - 1


@cache
def make_algebra(size: int) -> MatrixAlgebra:
    """Tabulate the matrices of `size` rows."""
    rows = list_rows(size)
    places = np.arange(size)
    subsets = np.arange(1 << size)[:, None] >> places & 1
    # Row j of a product is the sum of those rows of its second factor that row j of the first one picks.
    sums = np.bitwise_xor.reduce(subsets[:, None] * rows, axis=2)
    product = np.sum([sums[rows[:, j]] << size * j for j in places], axis=0)
    inverse = (product == permutation_matrix(range(size))).argmax(axis=1)
    shown = np.bitwise_or.reduce(subsets * (1 << rows >> 1)[:, None], axis=2)
    clear_rows = (rows == 0) @ (1 << places)
    return MatrixAlgebra(
        *(np.ascontiguousarray(table, np.int16) for table in (product, inverse, shown, clear_rows))
    )


@cache
def count_additions(size: int, source: Pairs, sink: Pairs, between: Pairs) -> Shorts:
    """Give the fewest gates that clear each residual, with these couplers inside two registers and between them."""
    product = make_algebra(size).product
    residuals = np.arange(len(product))
    successors = [product[:, gate_matrix(size, *pair)] for pair in source]
    successors += [product[gate_matrix(size, *pair)] for pair in sink]
    successors += [residuals ^ 1 << size * target + control for control, target in between]
    return count_steps(residuals == 0, np.array(successors))


@cache
def typical_addition(size: int, source: Pairs, sink: Pairs, between: Pairs) -> float:
    """Give the gates that an addition is likely to take. A search picks its bases, and so beats the mean."""
    counts = count_additions(size, source, sink, between)[make_algebra(size).inverse > 0]
    return float(np.quantile(counts, 0.2) + counts.min()) / 2


@cache
def count_settlings(size: int, inside: Pairs, condition: EndCondition | None) -> Shorts:
    """Give the fewest gates inside a register, by basis and set of parities, that show those and meet `condition`."""
    algebra = make_algebra(size)
    bases = np.flatnonzero(algebra.inverse)
    sets = np.arange(1 << (1 << size) - 1)
    successors = []
    for pair in inside:
        after = algebra.product[gate_matrix(size, *pair), bases]
        successors.append(
            len(sets) * np.searchsorted(bases, after)[:, None] + (sets & ~algebra.shown[after, -1:])
        )
    may_end = [
        condition is None or _meets(rows, inside, condition) for rows in list_rows(size)[bases].tolist()
    ]
    table = np.zeros((len(algebra.inverse), len(sets)), np.int16)
    table[bases] = count_steps(np.outer(may_end, sets == 0), np.array(successors))
    return table


def _meets(rows: list[int], inside: Pairs, condition: EndCondition) -> bool:
    """Tell whether a basis has a vertex's tied bits on connected wires of their own."""
    tied = sum(1 << bit for bit in condition.bits)
    held = {wire: row for wire, row in enumerate(rows) if row & tied == row}
    is_plain = all(row.bit_count() == 1 for row in held.values())
    is_connected = len(held) < 2 or all(any((a, b) in inside for b in held) for a in held)
    return len(held) == len(condition.bits) and (is_plain or condition.any_basis) and is_connected

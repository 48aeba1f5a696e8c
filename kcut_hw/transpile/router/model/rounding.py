"""What keeps the router's decisions the same on every processor.

Sums, products, quotients and square roots of floats are the same everywhere. Powers, logarithms and matrix products are
not: their last bit depends on the vector instructions that NumPy, the C library and BLAS pick. A search is full of
exact ties, and one last bit can send it another way. So the router rounds every power and logarithm that enters a
score, and multiplies no matrices but those of whole numbers.
"""

import numpy as np
from numpy.typing import ArrayLike

from kcut_hw.arrays import Floats


def drop_last_bits(values: ArrayLike) -> Floats:
    """Round to single precision. Two values that differ in their last bit stay apart once in 2**29 times."""
    return np.asarray(values, np.float32).astype(np.float64)

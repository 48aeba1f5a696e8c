"""Functions of bits as sums of parities."""

import numpy as np

from kcut_hw.arrays import Floats


def walsh_transform(values: Floats) -> Floats:
    """Give c with `values[x] = sum(c[m] * (-1)**popcount(m & x))`. The length is a power of two."""
    coefficients = np.array(values, dtype=np.float64).ravel()
    half = 1
    while half < coefficients.size:
        # One butterfly step, on the pairs that differ in the bit of value `half`.
        even, odd = coefficients.reshape(-1, 2, half).transpose(1, 0, 2)
        coefficients = np.stack([even + odd, even - odd], axis=1).ravel() / 2
        half *= 2
    return coefficients

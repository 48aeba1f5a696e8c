"""Independent random streams from the one seed of a run."""

import zlib

import numpy as np


def derive_seed(seed: int, purpose: str, index: int = 0) -> int:
    """Give a 31-bit seed for one use. `seed + index` would not do: Aer's seeds 5 and 6 share their shots."""
    sequence = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), index))
    return int(sequence.generate_state(1)[0] >> 1)

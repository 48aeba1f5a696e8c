"""The named mixers.

A new one is a function from an encoding to its `Mixer`, a line in `MIXERS`, and its name in some of `ENCODINGS`.
"""

from collections.abc import Callable

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.lx import lx_flips
from kcut_hw.ansatz.mixer import Flip, Mixer


def _x(encoding: Encoding) -> Mixer | None:
    if not encoding.fills_qubits:
        return None
    return Mixer("x", tuple(Flip(1 << bit) for bit in range(encoding.qubits)))


def _lx(encoding: Encoding) -> Mixer | None:
    # With no level to avoid it would be `x` under another name. That is kept for powers of two alone.
    if encoding.fills_qubits and encoding.k < len(encoding.colours):
        return None
    flips = lx_flips(encoding)
    return Mixer("lx", flips) if flips else None


def _xy(encoding: Encoding) -> Mixer | None:
    """Exchange neighbours on the ring of a one-hot vertex: the even pairs, the odd ones, and then the closing one."""
    size = encoding.qubits
    if encoding.levels.tolist() != [1 << bit for bit in range(size)]:
        return None
    pairs = [0b11 << bit for first in (0, 1) for bit in range(first, size - 1, 2)]
    if size > 2:
        pairs.append(1 << (size - 1) | 1)
    return Mixer("xy", tuple(Flip(pair, ((pair, 1),)) for pair in pairs))


# Each gives None for an encoding that it does not suit.
MIXERS: dict[str, Callable[[Encoding], Mixer | None]] = {
    "x": _x,
    "lx": _lx,
    "xy": _xy,
    "grover-box": lambda _: Mixer("grover-box", grover="vertex"),
    "grover": lambda _: Mixer("grover", grover="graph"),
}

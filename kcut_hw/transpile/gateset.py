"""The native gates that circuits are built from, by Qiskit's names."""

from collections.abc import Set
from math import pi

# Each is a CX between single-qubit gates.
ENTANGLERS = ("cz", "cx", "ecr")
# Steps of a circuit that do nothing to its state.
IDLE = ("barrier", "delay", "id")
# Changes of frame, which take no pulse.
VIRTUAL = frozenset({"rz", "p", "u1", "z", "s", "sdg", "t", "tdg"})
# Qiskit's name for each set that makes any single-qubit gate by Euler angles, the best first.
EULER_BASES = {
    "ZSXX": {"rz", "sx", "x"},
    "ZSX": {"rz", "sx"},
    "U321": {"u1", "u2", "u3"},
    "ZXZ": {"rz", "rx"},
    "U": {"u"},
    "U3": {"u3"},
    "ZYZ": {"rz", "ry"},
    "PSX": {"p", "sx"},
    "U1X": {"u1", "rx"},
    "XYX": {"rx", "ry"},
    "RR": {"r"},
}

# Gates on one qubit, each as its name and its angles.
Steps = tuple[tuple[str, tuple[float, ...]], ...]

_H = (("h", ()),)
# Ways from |0> to |1>, the best first.
FLIPS: tuple[Steps, ...] = (
    (("x", ()),),
    (("sx", ()),) * 2,
    (("rx", (pi,)),),
    (("u", (pi, 0, 0)),),
    (("u3", (pi, 0, 0)),),
    (("r", (pi, 0)),),
    (("ry", (pi,)),),
    (("y", ()),),
    (("sxdg", ()),) * 2,
    (("u2", (0, 0)),) * 2,
    *((*_H, (name, (pi,)), *_H) for name in ("rz", "p", "u1")),
    *((*_H, *((name, ()),) * times, *_H) for name, times in (("z", 1), ("s", 2), ("t", 4))),
)


def choose_basis(names: Set[str]) -> str | None:
    """Give the best Euler basis among these gates, if they hold one."""
    return next((basis for basis, needed in EULER_BASES.items() if needed <= names), None)

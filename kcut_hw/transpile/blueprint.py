"""A routed circuit before its gates are made native and merged. The proof and the fast engine read it."""

from dataclasses import dataclass, replace
from typing import Literal

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.circuits.gates import Gate, Gates, place


@dataclass(frozen=True)
class Block:
    """A stretch of the circuit. Its gates name positions in `wires`, which are physical qubits.

    A `network` has `cx`, `rz` and `rzz` gates alone. A `start` turns wires that are in `|+>` into one vertex's
    start state. A `mixer` is that of one vertex, and the last one may also relabel its levels.

    Attributes:
        vertex: of a start or a mixer.
        holds: for each wire of a start or a mixer, the bits of the vertex's level whose parity it holds.
        parameter: the t of its gates' slopes, as a place in the gammas followed by the betas. It is -1 once bound.
    """

    role: Literal["network", "start", "mixer"]
    wires: tuple[int, ...]
    gates: Gates
    vertex: int = -1
    holds: tuple[int, ...] = ()
    parameter: int = -1


@dataclass(frozen=True)
class Blueprint:
    """Every one of `wires` gets a Hadamard gate, and then the blocks run. `measured[c]` is read into bit c.

    Its two-qubit gates are those of the native circuit, one for one and in the same order.
    """

    wires: tuple[int, ...]
    blocks: tuple[Block, ...]
    measured: tuple[int, ...]

    def bind(self, angles: Angles) -> "Blueprint":
        """Fix every open angle."""
        # The last is for the blocks that have no parameter.
        values = (*angles.gammas, *angles.betas, 0.0)
        blocks = []
        for block in self.blocks:
            gates = place(block.gates, range(len(block.wires)), values[block.parameter])
            blocks.append(replace(block, gates=gates, parameter=-1))
        return replace(self, blocks=tuple(blocks))

    def flatten(self) -> list[Gate]:
        """Give all gates, on physical qubits."""
        opening = [Gate("h", (wire,)) for wire in self.wires]
        return opening + [gate for block in self.blocks for gate in place(block.gates, block.wires)]

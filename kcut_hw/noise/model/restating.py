"""The Pauli channels of a native circuit, restated as channels between the gates of its blueprint.

The two circuits have the same two-qubit gates, in the same order. At each of those, the native circuit so far differs
from the blueprint by one Clifford gate on each wire, its *excess*. That only permutes the errors of a channel.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.circuits.gates import Gate, gate_matrix
from kcut_hw.noise.model.pauli import Channel, group_channels, native_transfer, on_pair, transfer_matrix
from kcut_hw.transpile.native import NativeCircuit, swap_qubits

# A transfer matrix that is further than this from whole numbers is not that of a Clifford gate.
_ROUNDING = 1e-5


class UnreadableBlueprintError(Exception):
    """A blueprint does not have the form that the simulation on levels needs."""


def restate_channels(
    native: NativeCircuit, gates: Sequence[Gate], channels: Sequence[Channel]
) -> Iterator[int | Channel]:
    """Give the numbers of the blueprint's `gates`, and between them the channels as the blueprint sees them.

    Raises:
        UnreadableBlueprintError: if an excess is no Clifford gate.
    """
    before, after = group_channels(channels)
    # Each wire's excess is held as a Pauli transfer matrix.
    excess: dict[int, Floats] = defaultdict(lambda: np.eye(4))
    natives = enumerate(native.gates)
    for number, gate in enumerate(gates):
        if len(gate.wires) == 1:
            excess[gate.wires[0]] = excess[gate.wires[0]] @ _transfer(gate.name, gate.angle).T
            yield number
            continue

        # Let the native circuit catch up, as far as its own version of this gate.
        for index, (name, qubits, angles) in natives:  # noqa: B007 (the gate that ends the loop is used below)
            if len(qubits) == 2:
                break
            excess[qubits[0]] = native_transfer(name, angles) @ excess[qubits[0]]
        first, second = qubits
        excess[first] = _round_clifford(excess[first])
        excess[second] = _round_clifford(excess[second])
        yield from _restate(before[index], excess)
        yield number

        wanted = _transfer(gate.name, gate.angle, gate.wires != qubits)
        both = native_transfer(name, angles) @ on_pair(excess[first], excess[second]) @ wanted.T
        excess[first] = _round_clifford(both[:4, :4])
        excess[second] = _round_clifford(both[::4, ::4])
        yield from _restate(after[index], excess)
    # What is left of an excess is diagonal, and so does not change which errors flip a reading.
    yield from before[len(native.gates)]


@lru_cache(maxsize=4096)
def _transfer(name: str, angle: float, is_reversed: bool = False) -> Floats:
    matrix = gate_matrix(Gate(name, (), angle))
    return transfer_matrix(swap_qubits(matrix) if is_reversed else matrix)


def _round_clifford(transfer: Floats) -> Floats:
    rounded = transfer.round()
    if np.abs(transfer - rounded).max() > _ROUNDING or np.count_nonzero(rounded) != 4:
        raise UnreadableBlueprintError("the native gates do not match their blueprint")
    return rounded


def _restate(channels: Sequence[Channel], excess: dict[int, Floats]) -> Iterator[Channel]:
    for channel in channels:
        clifford = reduce(on_pair, [excess[qubit] for qubit in channel.qubits])
        yield channel._replace(probabilities=channel.probabilities @ np.abs(clifford))

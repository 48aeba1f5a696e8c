"""Every form of counts gives the same shots, and what is none is refused."""

import gzip
import json
from collections import Counter

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BitArray, PrimitiveResult, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator

from kcut_hw.analysis import counts
from kcut_hw.analysis.counts import read_counts
from kcut_hw.errors import InputError, KcutError


def count_again(shots, width):
    columns = np.array([shots.read_bit(clbit) for clbit in reversed(range(width))])
    return Counter("".join(map(str, row)) for row in columns.T)


@pytest.mark.parametrize("width", [1, 8, 11, 70])
def test_every_form_gives_the_same_shots(width, tmp_path, monkeypatch):
    monkeypatch.setattr(counts, "_PIECE_BYTES", 200)
    monkeypatch.setattr(counts, "_PIECE_SHOTS", 7)
    rng = np.random.default_rng(width)
    plain = {"".join(map(str, row)): int(rng.integers(1, 9)) for row in rng.integers(2, size=(40, width))}
    plain["0" * width] = 3
    (tmp_path / "counts.json").write_text(json.dumps(plain, indent=1))
    (tmp_path / "counts.gz").write_bytes(gzip.compress(json.dumps(plain).encode()))
    forms = [
        dict(reversed(plain.items())),
        {f"{key[:1]} {key[1:]}": float(count) for key, count in plain.items()},
        {hex(int(key, 2)): np.int64(count) for key, count in plain.items()},
        {int(key, 2): count for key, count in plain.items()},
        {**plain, "0" * width: 1, "0x0": 2, "0b1": 0},
        BitArray.from_counts(plain, width),
        str(tmp_path / "counts.json"),
        tmp_path / "counts.gz",
    ]
    first = read_counts(plain, width)
    assert count_again(first.shots, width) == plain
    for form in forms:
        found = read_counts(form, width)
        assert found.digest == first.digest
        np.testing.assert_array_equal(found.shots.rows, first.shots.rows)
    assert read_counts({**plain, "0" * width: 4}, width).digest != first.digest


def test_several_registers_keep_the_numbers_that_their_circuit_gives_the_bits():
    circuit = QuantumCircuit(QuantumRegister(11), ClassicalRegister(2, "z"), ClassicalRegister(9, "a"))
    circuit.x([0, 3, 10])
    circuit.measure(range(11), range(11))
    result = StatevectorSampler().run([circuit], shots=5).result()
    spaced = BasicSimulator().run(circuit, shots=5).result().get_counts()
    for form in (result, result[0], result[0].data, spaced):
        assert count_again(read_counts(form, 11).shots, 11) == {"10000001001": 5}
    with pytest.raises(InputError, match=r"of 2 circuits.*result\[0\]"):
        read_counts(PrimitiveResult([result[0]] * 2), 11)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"010": 1, "0101": 1}, "'0101' has 4 bits.* a width of 3"),
        ({"0 1": 1}, "has 2 bits"),
        ({"0x8": 1}, "needs 4 bits"),
        (BitArray.from_samples([1], 4), "have 4 bits"),
        ({"012": 1}, "the key '012'"),
        ({-1: 1}, "the key -1"),
        ({"010": 5, "011": -1}, "'011' is -1.*negative"),
        ({"010": 0.5}, "no probability"),
        ({"010": float("nan")}, "is nan"),
        ({"010": True}, "is True"),
        ({"010": "3"}, "is '3'"),
        ({"010": 0}, "no shots"),
        ({}, "no shots"),
        (BitArray(np.zeros((2, 5, 1), np.uint8), 3), "2 sets of angles"),
        ([{"010": 1}], "must be a dictionary"),
        ("no-such-file.json", "Cannot read"),
    ],
)
def test_wrong_counts_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_counts(source, 3)


@pytest.mark.parametrize("content", [b"", b'{"010": 1, "0', b'["010"]', gzip.compress(b'{"010": 1}')[:-9]])
def test_a_damaged_file_is_refused(content, tmp_path):
    (tmp_path / "c").write_bytes(content)
    with pytest.raises(InputError, match="cut short"):
        read_counts(tmp_path / "c", 3)


def test_a_string_that_a_file_lists_twice_keeps_both_counts(tmp_path):
    (tmp_path / "c").write_text('{"01": 2, "10": 1, "01": 3}')
    assert count_again(read_counts(tmp_path / "c", 2).shots, 2) == {"01": 5, "10": 1}


def test_more_shots_than_memory_holds_are_refused_before_they_are_made():
    with pytest.raises(KcutError, match="would need"):
        read_counts({"010": 10**20}, 3)

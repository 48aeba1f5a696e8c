from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit

from kcut_hw.errors import InputError
from kcut_hw.execution.ibm import shape as limits
from kcut_hw.execution.ibm.shape import check_instructions, shape_job


def device(**configuration):
    return SimpleNamespace(configuration=lambda: SimpleNamespace(**configuration))


@given(st.integers(1, 3000) | st.integers(1, 2_000_000), st.booleans())
def test_a_job_has_the_shots_asked_for_and_hardly_more(shots, twirled):
    shape = shape_job(device(max_shots=100, max_experiments=1), shots, [1e-5], twirled=twirled)
    assert shots <= shape.shots <= 1.02 * shots
    assert min(shots, 500) <= shape.shots_each
    assert shots < 2000 or shape.executions <= 1.5 * shape.shots
    assert shape.time_limit > 2 * shape.seconds


def test_the_estimate_follows_the_devices_pause_between_shots():
    quick, usual, slow = (
        shape_job(device(default_rep_delay=pause), 4000, [0], twirled=False) for pause in (1e-6, 250e-6, 4e-3)
    )
    assert (usual.seconds, slow.seconds) == pytest.approx((2 + 0.00035 * 6000, 2 + 0.0041 * 6000))
    assert quick.seconds - 2 < (usual.seconds - 2) / 20
    assert quick.time_limit > 3 * 6000 * 100e-6 + 30
    with pytest.raises(InputError, match="limit is 3 hours"):
        shape_job(device(default_rep_delay=4e-3), 2_000_000, [0], twirled=False)


def test_the_limits_on_gates_and_on_instructions_are_held(monkeypatch):
    deep, idle = QuantumCircuit(3), QuantumCircuit(3)
    for _ in range(1000):
        deep.cz(1, 2)
    plain, twirled = (shape_job(device(), 8000, [0], twirled=twirled) for twirled in (False, True))
    monkeypatch.setattr(limits, "MOST_INSTRUCTIONS", 100_000)
    check_instructions([deep, idle, idle], plain)
    with pytest.raises(InputError, match="control instructions on qubit 1"):
        check_instructions([deep, idle, idle], twirled)
    monkeypatch.setattr(limits, "MOST_TWO_QUBIT_GATES", 999)
    with pytest.raises(InputError, match="1,000 two-qubit gates in one circuit"):
        check_instructions([deep, idle, idle], plain)

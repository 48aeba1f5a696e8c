import pytest
from qiskit_ibm_runtime import fake_provider

from kcut_hw.execution.backends import open_backend


@pytest.mark.parametrize("kind", ["FakeFez", "FakeKingston", "FakeSherbrooke", "FakeManilaV2", "FakeCairoV2"])
def test_a_snapshot_read_without_the_client_is_the_clients_device(kind):
    fake = getattr(fake_provider, kind)()
    assert open_backend(fake.name).device.calibration == open_backend(fake).device.calibration

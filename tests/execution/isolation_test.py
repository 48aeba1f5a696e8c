"""The rules of `conftest.py`, checked without opening a connection."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest
from qiskit_ibm_runtime.accounts import management

from kcut_hw.execution.job import Destination
from tests.isolation.loopback import require_loopback


def test_the_guard_is_on_here_and_in_subprocesses():
    script = "import socket; print(socket.getaddrinfo.__module__, socket.socket.connect.__module__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["loopback"] * 2
    assert socket.socket.connect.__module__ == require_loopback.__module__
    with pytest.raises(OSError, match="only loopback"):
        require_loopback("made-up.invalid")


def test_the_client_looks_for_accounts_in_a_throw_away_home():
    assert Path(management._DEFAULT_ACCOUNT_CONFIG_JSON_FILE).parents[1].name.startswith("kcut-hw-home-")


@pytest.mark.parametrize(
    ("host", "is_ibm"), [("cloud.ibm.com", True), ("127.0.0.1", False), ("notibm.com", False)]
)
def test_only_ibms_own_address_counts_as_hardware(host, is_ibm):
    assert Destination(host, None, "").is_ibm == is_ibm

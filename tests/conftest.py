"""Rules for every test and its subprocesses: loopback only, no real IBM account, seeded property tests,
and no state left behind for the next test.
"""

import atexit
import gc
import logging
import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from kcut_hw.options.spelling import spelling_options
from kcut_hw.system.machine import Share, keeping_to
from tests.isolation import loopback

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)  # fmt: skip
settings.load_profile("seeded")


def isolate():
    """IBM's client fixes the path of its saved accounts when it is imported, so a fixture would be too late."""
    home = tempfile.mkdtemp(prefix="kcut-hw-home-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    # Matplotlib would otherwise index the fonts again in every run.
    os.environ.setdefault("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    for name in list(os.environ):
        if name.startswith(("QISKIT_IBM_", "IBM_", "IAM_", "GLOBAL_")) or name.lower().endswith("_proxy"):
            del os.environ[name]
    paths = [str(Path(loopback.__file__).parent), os.environ.get("PYTHONPATH")]
    os.environ.update(
        HOME=home,
        USERPROFILE=home,
        NO_PROXY="*",
        KCUT_HW_CACHE="off",
        PYTHONPATH=os.pathsep.join(filter(None, paths)),
    )
    loopback.install()
    # A shell's background job ignores Ctrl-C, and the commands that tests interrupt would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


isolate()

# Those whose level a command sets.
LOGGERS = [logging.getLogger(name) for name in ("kcut_hw", "qiskit_ibm_runtime", "ibm-cloud-sdk-core")]


@pytest.fixture(autouse=True)
def fresh_process():
    """Give each test the process as a Python user has it, and undo what the test or a command in it changes.

    A fixture of a wider scope may have run a command already, so our logger is also reset beforehand.
    """
    LOGGERS[0].setLevel(logging.NOTSET)
    loggers = [(logger, logger.level, list(logger.handlers)) for logger in LOGGERS]
    variables = dict(os.environ)
    folder = Path.cwd()
    thresholds = gc.get_threshold()
    with spelling_options(as_flags=False), keeping_to(Share()):
        yield
    for logger, level, handlers in loggers:
        logger.setLevel(level)
        logger.handlers[:] = handlers
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)
    os.chdir(folder)
    gc.set_threshold(*thresholds)


@pytest.fixture
def service(tmp_path, monkeypatch):
    """A stand-in for IBM's service, with an account for it in the environment, in an empty working folder."""
    from tests.standin.harness import serving

    with serving(tmp_path, monkeypatch) as stand_in:
        yield stand_in

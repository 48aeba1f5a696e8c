"""A simulation that is stopped goes on from its finished batches, with the shots of an unbroken run."""

import numpy as np
import pytest

import kcut_hw
from kcut_hw.execution.job import Job
from kcut_hw.execution.simulators import aer, fast, simulator
from kcut_hw.execution.simulators.simulator import Simulator
from tests.devices import MadeUpBackend, line, opposite_circuits
from tests.noise.exact import QUICK

SHOTS = 60


@pytest.fixture
def job():
    return Job(*opposite_circuits(MadeUpBackend(line(2), error=0.05)), SHOTS, seed=3, tag="ours")


@pytest.fixture
def small_batches(monkeypatch):
    """Give a function that makes any simulation long. Aer's calls decide its shots, so they are small throughout."""
    monkeypatch.setattr(aer, "_WIDEST_DENSITY_MATRIX", 0)
    monkeypatch.setattr(aer, "_SECONDS_PER_CALL", 0.003)

    def shrink(shots):
        monkeypatch.setattr(simulator, "_WORTH_CHECKPOINTS", 0)
        monkeypatch.setattr(fast, "_SECONDS_PER_BATCH", 0)
        monkeypatch.setattr(fast, "thread_count", lambda: 1)
        monkeypatch.setattr(fast, "_LEAST_SHOTS_PER_BATCH", shots)

    return shrink


def sample(engine, job, folder, stop_after=np.inf):
    """Give all bits of the job, and the count of shots at each report."""
    reports = []

    def progress(stage, done, total):
        if stage.startswith("Sampling"):
            reports.append(done)
            if done > stop_after:
                raise KeyboardInterrupt

    first, second = Simulator(engine).sample(job, progress, folder)
    return np.concatenate([first.shots, second.shots, *first.calibration]), reports


@pytest.mark.parametrize("engine", ["aer", "fast"])
def test_a_stopped_simulation_goes_on_and_mends_what_is_damaged(engine, job, small_batches, tmp_path):
    folder = tmp_path / "batches"
    unbroken, _ = sample(engine, job, folder)
    assert not folder.exists()

    small_batches(13)
    with pytest.raises(KeyboardInterrupt):
        sample(engine, job, folder, stop_after=1.5 * SHOTS)
    kept = {path: path.stat().st_ino for path in sorted(folder.iterdir())}
    # Another machine has other batches.
    small_batches(7)
    resumed, reports = sample(engine, job, folder)
    assert np.array_equal(resumed, unbroken)
    assert reports == sorted(reports)
    assert not any(done < SHOTS or SHOTS < done < 1.2 * SHOTS for done in reports)
    assert all(path.stat().st_ino == inode for path, inode in kept.items())

    cut_short, flipped, misplaced, whole, *_ = kept
    cut_short.write_bytes(cut_short.read_bytes()[:100])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    misplaced.write_bytes(whole.read_bytes())
    assert np.array_equal(sample(engine, job, folder)[0], unbroken)


def test_a_folder_that_cannot_be_written_does_not_stop_a_simulation(job, small_batches, tmp_path):
    unbroken, _ = sample("fast", job, None)
    small_batches(13)
    (tmp_path / "file").touch()
    assert np.array_equal(sample("fast", job, tmp_path / "file")[0], unbroken)


def test_a_run_that_was_stopped_is_collected_from_its_batches(small_batches, tmp_path):
    def stop(stage, done, total):
        if stage == "Sampling" and done > SHOTS / 2:
            raise KeyboardInterrupt

    options = {"backend": "fake_manila", "profile": QUICK, "engine": "fast", "shots": SHOTS}
    unbroken = kcut_hw.run("complete:n=3", 2, out=tmp_path / "unbroken", **options)
    small_batches(13)
    with pytest.raises(KeyboardInterrupt):
        kcut_hw.run("complete:n=3", 2, out=tmp_path / "stopped", progress=stop, **options)
    assert len(list((tmp_path / "stopped/batches").iterdir())) == 2
    resumed = kcut_hw.collect(tmp_path / "stopped")
    assert np.array_equal(*(np.load(run.folder / "shots.npz")["shots"] for run in (resumed, unbroken)))
    assert not (tmp_path / "stopped/batches").exists()

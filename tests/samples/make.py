"""Make the sample run folders of the current format, if they are missing: `python -m tests.samples.make`.

Neither holds a hardware result. One is simulated by Aer, and the other comes from the tests' stand-in service.
Once a format has been released its samples stay as they are, since they show that old folders still open.
"""

import shutil
import tempfile
from pathlib import Path

import pytest

import tests.conftest  # noqa: F401 (it shuts out the network and any real account before the client loads)


def make_samples():
    from kcut_hw.workflow.record import FORMAT
    from tests.standin.harness import RUN, call_json, serving

    samples = Path(__file__).resolve().parent
    for kind, backend in (("simulated", "fake_manila"), ("standin", "ibm_standin")):
        sample = samples / f"run-format-{FORMAT}-{kind}"
        if sample.exists():
            continue
        with (
            tempfile.TemporaryDirectory() as folder,
            pytest.MonkeyPatch.context() as patch,
            serving(Path(folder), patch) as service,
        ):
            service.statuses = ["Completed"]
            call_json(f"{RUN} --backend {backend} --shots 500")
            shutil.copytree("r", sample, ignore=shutil.ignore_patterns(".*"))


if __name__ == "__main__":
    make_samples()

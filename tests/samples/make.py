"""Make the sample folders of the current formats, if they are missing: `python -m tests.samples.make`.

None holds a hardware result. Their shots are simulated by Aer, made up, or from the tests' stand-in service.
Once a format has been released its samples stay as they are, since they show that old folders still open.
"""

import json
import shutil
import tempfile
from pathlib import Path

import pytest

import tests.conftest  # noqa: F401 (it shuts out the network and any real account before the client loads)

ANGLES = " --gammas 0.45 --betas 0.35"


def make_samples():
    from kcut_hw.workflow.store.record import FORMAT
    from kcut_hw.workflow.study.table import FORMAT as STUDY_FORMAT
    from tests.standin.harness import RUN, call_json, serving

    samples = Path(__file__).resolve().parent
    commands = {
        f"run-format-{FORMAT}-simulated": f"{RUN} --backend fake_manila --shots 500",
        f"run-format-{FORMAT}-standin": f"{RUN} --backend ibm_standin --shots 500",
        f"run-format-{FORMAT}-own-mixer": f"{RUN} --backend fake_manila --shots 500 --mixer X",
        f"run-format-{FORMAT}-given": f"{RUN.replace(ANGLES, '')} --backend fake_manila "
        "--circuit c.qpy --readout c.json",
        f"run-format-{FORMAT}-supplied": "analyse g.txt -k 2 --counts n.json --readout c.json --out r "
        "--calibration fake_manila",
        "tune-format-1": f"{RUN.replace('run', 'tune')} --backend fake_manila --rounds 1",
        f"study-format-{STUDY_FORMAT}": "study file/study.toml --out r --workers 0 --yes",
    }
    for name, command in commands.items():
        sample = samples / name
        if sample.exists():
            continue
        with (
            tempfile.TemporaryDirectory() as folder,
            pytest.MonkeyPatch.context() as patch,
            serving(Path(folder), patch) as service,
        ):
            service.statuses = ["Completed"]
            shutil.copytree(samples / "study-file", "file")
            compiled = call_json("compile g.txt -k 2 --backend fake_manila --profile p.toml --out c.qpy")
            Path("c.json").write_text(json.dumps(compiled))
            Path("n.json").write_text(json.dumps({"0101": 60, "1101": 25, "0010": 10, "0000": 5}))
            call_json(command)
            shutil.copytree("r", sample, ignore=shutil.ignore_patterns(".*", "shared"))


if __name__ == "__main__":
    make_samples()

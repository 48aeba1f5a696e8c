import pytest

import kcut_hw
from tests.report.browser import CHROMIUM, open_browser
from tests.report.subjects import FILE_NAME, write_inputs


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    write_inputs(folder)
    return folder


@pytest.fixture(scope="session")
def result(inputs):
    options = {"backend": "fake_manila", "profile": inputs / "p.toml", "noise_scale": 2, "shots": 2000}
    return kcut_hw.run(inputs / FILE_NAME, 2, seed=3, out=inputs / "run", **options)


@pytest.fixture(scope="session")
def study_folder(inputs):
    kcut_hw.run_study(inputs / "s.toml", inputs / "study", workers=0)
    return inputs / "study"


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("Chromium is not installed. Install Debian's chromium, or name one in KCUT_HW_CHROMIUM.")
    with open_browser(tmp_path_factory.mktemp("chromium")) as opened:
        yield opened

import pytest

from tests.studies import enter


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    enter(tmp_path, monkeypatch)

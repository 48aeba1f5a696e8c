import pytest

from kcut_hw.problem.sources import load_graph


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Load text or bytes from a file whose name gives no hint of its format."""
    path = tmp_path_factory.mktemp("graphs") / "input"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_graph(path, **options)

    return read

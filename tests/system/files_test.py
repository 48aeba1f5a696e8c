import pytest

from kcut_hw.errors import InputError, KcutError
from kcut_hw.system import files
from kcut_hw.system.files import check_output_file, decode_text, read_text, read_toml, write_atomically


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_the_same_however_it_was_saved(encoding):
    assert decode_text("Zoë\r\n€\rb\n".encode(encoding), "name") == "Zoë\n€\nb\n"


def test_a_stray_byte_never_garbles_a_study_or_profile_silently(tmp_path, caplog):
    path = tmp_path / "study.toml"
    path.write_bytes('title = "Café"\n'.encode() + b"# 20 \xb5s\n")
    with pytest.raises(InputError, match=r"line 2: .*mixes"):
        read_toml(path)
    path.write_bytes('title = "Café"\n'.encode("cp1252"))
    assert read_toml(path) == {"title": "Café"}
    assert "line 1: not UTF-8" in caplog.text


def test_what_cannot_be_read_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10)
    (tmp_path / "binary").write_bytes(b"\0\1")
    (tmp_path / "large").write_bytes(b"a" * 11)
    faults = {
        "binary": "not a text file",
        "large": "limit",
        "absent": "No such file",
        "": "Cannot read",
        "\0": "name",
    }
    for name, message in faults.items():
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)


def test_an_output_file_is_checked_before_it_is_written(tmp_path):
    (tmp_path / "folder.csv").mkdir()
    check_output_file(tmp_path / "new.CSV", (".csv",))
    for name, message in {
        "a.txt": "must end in",
        "folder.csv": "a folder",
        "no/a.csv": "does not exist",
    }.items():
        with pytest.raises(InputError, match=message):
            check_output_file(tmp_path / name, (".csv",))


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result"
    write_atomically(path, b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(KcutError, match="No space left"):
        write_atomically(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")

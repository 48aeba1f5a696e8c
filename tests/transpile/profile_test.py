import pytest

from kcut_hw.errors import InputError
from kcut_hw.transpile.profile import list_profiles, load_profile


def test_the_promised_profiles_exist():
    assert {"default", "fast", "qiskit"} <= {profile.name for profile in list_profiles()}


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_overrides_its_base(tmp_path, codec):
    path = tmp_path / "mine.toml"
    path.write_bytes('base = "qiskit"\r\ndescription = "café"\r\nqiskit_level = 1\r\n'.encode(codec))
    changes = {"name": "mine", "description": "café", "qiskit_level": 1}
    assert load_profile(path) == load_profile("qiskit").model_copy(update=changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("efort = 2", "Did you mean effort"),
        ("effort = -1", "effort = -1.*greater than or equal to 0"),
        ('effort = "much"', "valid number"),
        ("effort = nan", "finite"),
        ("effort =", "not valid TOML"),
        ("effort\u00a0= 2", "no-break spaces"),
        ("```\neffort = 2\n```", "Remove the ```"),
        ("# effort = 2", "has no settings"),
        ('base = "fastt"', "Did you mean fast"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=f"bad.toml.*{message}"):
        load_profile(tmp_path / "bad.toml")

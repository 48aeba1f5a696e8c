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


@pytest.mark.parametrize(
    ("text", "twirls"),
    [('base = "fast"', True), ("twirl_gates = true", True), ("twirl_gates = false", False)],
)
def test_an_extrapolation_twirls_the_gates_unless_the_users_file_says_no(text, twirls, tmp_path, caplog):
    (tmp_path / "own.toml").write_text(text)
    assert load_profile(tmp_path / "own.toml").for_extrapolation().twirl_gates == twirls
    assert ("overshoot" in caplog.text) != twirls
    assert load_profile("default").for_extrapolation().twirl_gates


def test_rep_delay_is_stored_only_where_it_is_set(tmp_path):
    (tmp_path / "own.toml").write_text("rep_delay = 0")
    assert load_profile(tmp_path / "own.toml").model_dump()["rep_delay"] == 0
    assert "rep_delay" not in load_profile("default").model_dump()

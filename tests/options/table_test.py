"""What follows from the option table: keywords, flags, checks, and the command that repeats a run."""

import inspect
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

import kcut_hw
from kcut_hw.cli import main
from kcut_hw.workflow.repeating import spell_command
from tests.standin.harness import call, call_json

RELEASED = json.loads((Path(__file__).parents[1] / "samples" / "interface-62398b9.json").read_text())
RIGHT = {
    "graph": "complete:n=3",
    "k": 2,
    "backend": "fake_manila",
    "folder": "r",
    "folders": "r",
    "file": "s.toml",
}


def list_parameters(name):
    return inspect.signature(getattr(kcut_hw, name)).parameters


def test_every_released_keyword_and_flag_is_still_there():
    for name, keywords in RELEASED["functions"].items():
        assert set(keywords.split()) <= set(list_parameters(name))
    for name, flags in RELEASED["commands"].items():
        assert set(flags.split()) <= {flag for option in main.commands[name].params for flag in option.opts}


def test_help_explains_each_keyword():
    for keyword, parameter in list_parameters("run").items():
        assert parameter.kind is not parameter.KEYWORD_ONLY or f"\n    {keyword}: " in kcut_hw.run.__doc__


@pytest.mark.parametrize("name", sorted(RELEASED["functions"].keys() - {"load_graph"}))
@pytest.mark.parametrize(
    "wrong", [QuantumCircuit(2), {"a": 1}, object(), b"x"], ids=lambda value: type(value).__name__
)
def test_any_argument_of_a_wrong_type_is_an_input_error(name, wrong, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text('graphs = "complete:n=3"\nk = 2\nbackends = "fake_manila"')
    parameters = list_parameters(name)
    needed = {key: RIGHT.get(key, "p.html") for key, each in parameters.items() if each.default is each.empty}
    for keyword in parameters:
        with pytest.raises(kcut_hw.InputError):
            getattr(kcut_hw, name)(**needed | {keyword: wrong})
    assert [path.name for path in Path().iterdir()] == ["s.toml"]


def test_an_unknown_or_missing_keyword_is_refused_as_python_does():
    with pytest.raises(TypeError, match=r"simulate\(\) .* 'shots'"):
        kcut_hw.simulate("complete:n=3", 2, shots=10)
    with pytest.raises(TypeError, match="'backend'"):
        kcut_hw.run("complete:n=3", 2)


def test_a_wrong_flag_is_refused_before_numpy_loads():
    words = ["run", "complete:n=3", "-k", "2", "--backend", "fake_fez", "--shots", "many"]
    command = [sys.executable, "-X", "importtime", "-m", "kcut_hw", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Error: --shots must be a whole number from 1 to 10,000,000, not 'many'." in done.stderr
    assert (done.returncode, "numpy" in done.stderr) == (2, False)


@pytest.mark.parametrize(
    "words",
    ["--ramp 0.4 -p 2 --fix-vertex --avoid-qubits 0", "--cvar 0.5 --extrapolate --seed 2", "--auto -p 1"],
)
def test_the_command_that_repeats_a_run_gives_its_shots_again(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = call_json(
        f"run complete:n=3 -k 2 --backend fake_manila --profile fast --shots 50 --out a {words}"
    )
    _, *again = shlex.split(spell_command(kcut_hw.collect("a").record))
    second = json.loads(call(" ".join([*again, "--out b --json"])).stdout)
    keys = ("gammas", "betas", "readout", "raw", "cvar", "extrapolated")
    assert [second[key] for key in keys] == [first[key] for key in keys]

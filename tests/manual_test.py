"""The manual: its commands and code run, its links lead somewhere, and its reference lacks nothing."""

import inspect
import json
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import write_api
from click.testing import CliRunner

import kcut_hw
from kcut_hw.ansatz import encodings, mixers
from kcut_hw.ansatz.ansatz import list_ansatzes
from kcut_hw.cli import main
from kcut_hw.transpile.profile import Profile, load_profile
from tests.devices import MadeUpBackend, exact_cut, line
from tests.oracles import dense_cut, random_graph

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"\d+(?:\.\d+)?")
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def call(words):
    program, *words = shlex.split(words, comments=True)
    done = CliRunner().invoke(main, words, prog_name=program)
    assert (program, done.exit_code) == ("kcut-hw", 0), done.stderr
    return done.stdout


def is_printed(text, printed):
    """Counts must agree. Sampled figures may differ by their noise, and any other in its last digit."""
    words = " ".join(text.partition("...")[0].split())
    shown, pattern = NUMBER.findall(words), f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(words)))
    error = max(map(float, re.findall(f"± ({NUMBER.pattern})", words)), default=0)

    def agrees(own, other):
        if f"{own}%" in words and error:
            return abs(float(own) - float(other)) <= 4
        last_digit = 10 ** -len(own.partition(".")[2]) if "." in own else 0
        return abs(float(own) - float(other)) <= 1.01 * last_digit + (3 * error if last_digit else 0)

    return any(
        all(map(agrees, shown, found.groups())) for found in re.finditer(pattern, " ".join(printed.split()))
    )


def test_a_stale_figure_is_seen_and_sampling_noise_is_not():
    printed = "Circuit 63 gates\nideal 0.8011\nraw 0.7500 ± 0.0010: 72%"
    fresh = ("63 gates", "ideal 0.8012", "raw 0.7521 ± 0.0011: 73%")
    stale = ("64 gates", "ideal 0.8013", "raw 0.7600 ± 0.0010: 72%", "raw 0.7500 ± 0.0010: 80%")
    assert [is_printed(text, printed) for text in fresh + stale] == [True] * 3 + [False] * 4


def follow(page):
    printed, blocks = "", FENCE.findall(read(page))
    assert {"sh", "python"} & {language for language, _ in blocks}
    for language, code in blocks:
        if language == "sh":
            printed = "".join(map(call, code.splitlines()))
        elif language == "python":
            exec(code, {})
        elif language == "text":
            for text in code.splitlines():
                assert is_printed(text, printed), printed


def test_the_commands_and_code_run_and_print_what_is_shown(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    # In one test, so that they share a routing.
    for page in ("README.md", "docs/tutorial.md", "docs/toolkit.md", "docs/encodings.md"):
        follow(page)
    assert list((tmp_path / "figures").glob("*.pdf"))
    found = json.loads(call("kcut-hw collect towers --json"))
    assert f"{found['ideal']['ratio']:.4f}" in read("docs/tutorial.md")
    assert [key for key in found if not re.search(f"`{key}[`:]", read("docs/commands.md"))] == []


def test_the_recipes_for_an_encoding_and_a_mixer_work(monkeypatch):
    monkeypatch.setitem(encodings.ENCODINGS, "gray", None)
    monkeypatch.setitem(encodings.ENCODINGS, "balanced", encodings.ENCODINGS["balanced"])
    monkeypatch.setitem(mixers.MIXERS, "pairs", None)
    for language, code in FENCE.findall(read("docs/contributing.md")):
        if language == "python":
            exec(code, vars(encodings) | vars(mixers) | {"replace": replace})
    graph, listed = random_graph(1, 3), {ansatz.name: ansatz for ansatz in list_ansatzes(3)}
    for ansatz in (listed["gray+lx"], listed["balanced+pairs"]):
        names = {"encoding": ansatz.encoding.name, "mixer": ansatz.mixer.name, "layers": 2}
        found = kcut_hw.compile_circuit(graph, 3, backend=MadeUpBackend(line(6)), profile="fast", **names)
        ideal = kcut_hw.simulate(graph, 3, **names).ideal.cut
        assert (
            exact_cut(found.compiled, graph) == pytest.approx(ideal) == dense_cut(graph, ansatz, found.angles)
        )


def list_anchors(path):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(path)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", read(page))):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in list_anchors(path), f"{target}#{anchor}"
    assert page.name == "README.md" or f"docs/{page.name}" in read("README.md")


def test_every_command_and_option_is_in_the_reference():
    page = read("docs/commands.md")
    for name, command in main.commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
        assert [word for word in (name, *flags) if f"`{word}" not in page] == []


def test_every_public_name_and_argument_is_in_the_reference():
    words = set(re.findall(r"\w+", read("docs/api.md")))
    for name in kcut_hw.__all__:
        member = getattr(kcut_hw, name)
        assert {name, *(inspect.signature(member).parameters if inspect.isfunction(member) else ())} <= words


def test_the_reference_says_what_the_docstrings_and_the_option_table_say():
    assert read("docs/api.md") == write_api.make_page(), "run scripts/write_api.py"


def test_the_example_notebook_runs_and_its_counts_meet_the_ideal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(read("examples/toolkit.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            *lines, last = cell["source"]
            exec("".join(lines), names)
            shown = eval(last, names)
            assert getattr(shown, "_repr_png_", shown._repr_html_)()
    result, analysed = names["result"], names["analysed"]
    assert result.ideal.cut == pytest.approx(-names["best"].fun)
    assert result.random.ratio + 0.05 < result.mitigated.ratio
    assert analysed.raw.ratio == pytest.approx(result.ideal.ratio, abs=4 * analysed.raw.stderr)


def test_every_profile_key_is_in_the_reference_and_its_example_loads(tmp_path):
    page = read("docs/profiles.md")
    assert [key for key in Profile.model_fields if f"`{key}`" not in page] == []
    (tmp_path / "own.toml").write_text(dict(FENCE.findall(page))["toml"])
    assert load_profile(tmp_path / "own.toml").fix_vertex

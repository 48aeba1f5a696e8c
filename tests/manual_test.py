"""The manual: its commands and code run, its links lead somewhere, and its reference lacks nothing."""

import inspect
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import kcut_hw
from kcut_hw.cli import main
from kcut_hw.transpile.profile import Profile, load_profile

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def call(line):
    program, *words = shlex.split(line, comments=True)
    done = CliRunner().invoke(main, words, prog_name=program)
    assert (program, done.exit_code) == ("kcut-hw", 0), done.stderr
    return done.stdout


def without_numbers(text):
    """Routing, and so each noisy figure, may differ in the last digits from one processor to the next."""
    return " ".join(re.sub(r"\d[\d.,]*", "#", text).split())


def follow(page):
    printed, blocks = "", FENCE.findall(read(page))
    assert {"sh", "python"} & {language for language, _ in blocks}
    for language, code in blocks:
        if language == "sh":
            printed = "".join(map(call, code.splitlines()))
        elif language == "python":
            exec(code, {})
        elif language == "text":
            for line in code.splitlines():
                assert without_numbers(line.partition("...")[0]) in without_numbers(printed)


def test_the_commands_and_code_run_and_print_what_is_shown(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    # In one test, so that they share a routing.
    for page in ("README.md", "docs/tutorial.md", "docs/api.md", "docs/encodings.md"):
        follow(page)
    assert list((tmp_path / "figures").glob("*.pdf"))
    found = json.loads(call("kcut-hw collect first --json"))
    assert f"{found['ideal']['ratio']:.4f}" in read("README.md")
    assert [key for key in found if not re.search(f"`{key}[`:]", read("docs/commands.md"))] == []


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


def test_every_profile_key_is_in_the_reference_and_its_example_loads(tmp_path):
    page = read("docs/profiles.md")
    assert [key for key in Profile.model_fields if f"`{key}`" not in page] == []
    (tmp_path / "own.toml").write_text(dict(FENCE.findall(page))["toml"])
    assert load_profile(tmp_path / "own.toml").fix_vertex

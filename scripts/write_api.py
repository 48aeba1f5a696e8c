"""Write the functions and keywords of docs/api.md, from the docstrings and the option table."""

import inspect
import re
from pathlib import Path
from typing import Any, get_args

import kcut_hw
from kcut_hw.options.option import Option, list_options

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
_GENERATED = re.compile(
    r"(?<=<!-- scripts/write_api.py writes from here -->\n).*(?=<!-- to here -->)", re.DOTALL
)


def describe_function(name: str, function: Any) -> str:
    """Give a paragraph with the call, and the docstring up to its first section."""
    parameters = inspect.signature(function).parameters.values()
    shown = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
    shown += [
        f"{each.name}="
        for each in parameters
        if each.kind is each.KEYWORD_ONLY and each.default is each.empty
    ]
    text = re.split(r"\n\n(?:Args|Raises|Keyword Args):", str(inspect.getdoc(function)))[0]
    return f"**`{name}({', '.join(shown)}, ...)`** {' '.join(text.split())}\n"


def tabulate_keywords(functions: dict[str, Any]) -> str:
    """Give a row for each option, with the functions that take it."""
    takers: dict[tuple[str, Option], list[str]] = {}
    for name, function in functions.items():
        for group in get_args(function.__annotations__.get("options")):
            for declaration in list_options(group).items():
                takers.setdefault(declaration, []).append(name)
    rows = ["| keyword | meaning | taken by |", "| --- | --- | --- |"]
    for (keyword, option), names in sorted(takers.items(), key=lambda item: item[0][0]):
        default = "" if option.default is None or callable(option.default) else f"={option.default!r}"
        meaning = " ".join(option.help.split())
        rows.append(f"| `{keyword}{default}` | {meaning} | {', '.join(names)} |")
    return "\n".join(rows) + "\n"


def make_page() -> str:
    """Give the page with its generated part up to date."""
    members = {name: getattr(kcut_hw, name) for name in kcut_hw.__all__}
    functions = {name: member for name, member in members.items() if inspect.isfunction(member)}
    parts = [describe_function(name, function) for name, function in functions.items()]
    parts += ["## Keywords\n", tabulate_keywords(functions)]
    return _GENERATED.sub(lambda _: "\n".join(parts), PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(make_page(), encoding="utf-8")

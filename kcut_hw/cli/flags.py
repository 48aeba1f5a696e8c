"""The flags of a command follow from the option table."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import click

from kcut_hw.cli.completion import COMPLETED, complete_name
from kcut_hw.options.kinds import PATH
from kcut_hw.options.option import Option, list_options
from kcut_hw.options.spelling import spell_flag
from kcut_hw.options.table import ReadingOptions


def command(name: str, *groups: type, graph: bool = False) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command with `--json` and a flag for each option of these classes. With `graph`, it takes GRAPH -k K.

    The function gets each option under its keyword, checked or at its default, and `as_json`.
    """
    parameters: list[click.Parameter] = []
    if graph:
        parameters.append(click.Argument(["graph"], type=click.Path(allow_dash=True, readable=False)))
        parameters.append(click.Option(["-k"], type=int, required=True, help="Number of colours."))
        groups = (ReadingOptions, *groups)
    for group in groups:
        for keyword, option in list_options(group).items():
            if option.has_flag:
                is_required = keyword in group.__required_keys__  # type: ignore[attr-defined]
                parameters.append(_make_flag(keyword, option, is_required))

    def decorate(function: Callable[..., None]) -> click.Command:
        made = click.command(name, params=parameters)(function)
        made.params.append(click.Option(["--json", "as_json"], is_flag=True, help="Print one JSON object."))
        return made

    return decorate


def _make_flag(keyword: str, option: Option, is_required: bool) -> click.Option:
    if isinstance(option.default, bool):
        # A switch's flag says the opposite of its default.
        flag = spell_flag(f"no_{keyword}" if option.default else keyword)
        return click.Option(
            [flag, keyword], is_flag=True, help=option.help, callback=partial(_read_switch, option)
        )
    flags = [f"-{option.short}", spell_flag(keyword)] if option.short else [spell_flag(keyword)]
    return click.Option(
        [*flags, keyword],
        type=click.Path(readable=False) if option.kind is PATH else str,
        required=is_required,
        multiple=option.repeats,
        metavar=option.metavar,
        help=option.help if option.default is None else f"{option.help}  [default: {option.default}]",
        shell_complete=complete_name if keyword in COMPLETED else None,
        callback=partial(_read_value, option),
    )


def _read_switch(option: Option, context: click.Context, flag: click.Parameter, is_given: bool) -> bool:
    return bool(is_given != option.default)


def _read_value(option: Option, context: click.Context, flag: click.Parameter, text: Any) -> Any:
    """Check the value now, so that a wrong one is refused before the heavy libraries load."""
    if text is None or option.repeats:
        return text or option.default
    value = text
    # Text that cannot be parsed is left for the check, whose message says what is wanted.
    with suppress(ValueError):
        value = option.kind.parse(text)
    return option.check(value, flag.opts[-1])

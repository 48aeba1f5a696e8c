"""From the values of a command's flags to a call of its public function."""

from typing import Any

import click

import kcut_hw
from kcut_hw.cli.consent import ask_consent
from kcut_hw.cli.progress import show_progress
from kcut_hw.options.option import list_options
from kcut_hw.options.table import ReadingOptions


def call(function: str, *arguments: Any, **options: Any) -> Any:
    """Call a public function with a display of its progress, and with the question before any paid job."""
    if "yes" in options:
        options["confirm"] = lambda quote: ask_consent(quote, yes=options["yes"])
    with show_progress() as progress:
        return getattr(kcut_hw, function)(*arguments, progress=progress, **options)


def call_on_graph(function: str, options: dict[str, Any]) -> Any:
    """Read the graph first, so that a wrong file is refused before the heavy libraries load."""
    from kcut_hw.problem.sources import load_graph
    from kcut_hw.system.files import spare_input

    source = options.pop("graph")
    given = click.get_current_context().params
    spare_input(source, *(given.get(key) for key in ("out", "landscape", "colouring")))
    graph = load_graph(source, **{keyword: options.pop(keyword) for keyword in list_options(ReadingOptions)})
    if "shots" in options or "counts" in options:
        from kcut_hw.workflow.request import name_graph

        options["name"] = name_graph(source)
    return call(function, graph, **options)

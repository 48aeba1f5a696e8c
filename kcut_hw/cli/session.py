"""What every command does around its work: notices, errors and the final output."""

import json
import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn

import click

from kcut_hw.errors import KcutError, NotFinishedError
from kcut_hw.options.spelling import spelling_options
from kcut_hw.report.text import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

_INTERRUPTED = 130
# Output that goes to a file or a pipe is not wrapped to a terminal's width.
_PIPE_WIDTH = 200
# What shows each type of result, in `report/terminal/`. They go by name, so that only the one in use is imported.
_TERMINAL_FORMS = {
    "Inspection": "results:show_inspection",
    "Simulation": "results:show_simulation",
    "Build": "results:show_build",
    "Compilation": "results:show_compilation",
    "PredictionResult": "results:show_prediction",
    "Result": "run:show_result",
    "Tuning": "run:show_result",
    "Resources": "resources:show_resources",
    "Submission": "jobs:show_submission",
    "StudyEstimate": "study:show_estimate",
}


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def plain_errors() -> Iterator[None]:
    """Send notices to standard error, and end on a short message where Python would give a traceback."""
    log = logging.getLogger("kcut_hw")
    handler = _Notices()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    debug = bool(os.environ.get("KCUT_HW_DEBUG"))
    if not debug:
        _quieten_client()
    try:
        with (
            warnings.catch_warnings(action="default" if debug else "ignore"),
            spelling_options(as_flags=True),
        ):
            yield
    except (click.exceptions.Exit, click.exceptions.NoArgsIsHelpError, click.Abort, BrokenPipeError):
        raise
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "kcut-hw"
        _fail(f"{error.format_message()}\nSee `{command} --help`.", error.exit_code)
    except KeyboardInterrupt as interrupt:
        _say(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]))
        # A simulator's thread cannot be stopped, and Python would wait for it.
        if threading.active_count() > 1 and sys.stdout is sys.__stdout__:
            os._exit(_INTERRUPTED)
        sys.exit(_INTERRUPTED)
    except NotFinishedError as news:
        _say(str(news))
        sys.exit(news.exit_status)
    except Exception as error:
        if debug:
            raise
        if isinstance(error, KcutError):
            _fail(str(error), error.exit_status)
        _fail(
            f"Unexpected {type(error).__name__}: {str(error)[:300]}\nSet KCUT_HW_DEBUG=1 for the traceback.",
            1,
        )
    finally:
        log.removeHandler(handler)


def emit(result: Any, as_json: bool) -> None:
    """Print a result as one JSON object, or for people."""
    if as_json:
        emit_json(result.to_dict())
        return
    module, function = _TERMINAL_FORMS[type(result).__name__].split(":")
    show(getattr(import_module(f"kcut_hw.report.terminal.{module}"), function)(result))


def emit_json(values: dict[str, Any]) -> None:
    click.echo(json.dumps(values, allow_nan=False))


def show(report: "RenderableType", *, err: bool = False) -> None:
    """Print for people, with no spaces at the ends of lines, and escapes for what the terminal cannot encode."""
    from rich.console import Console

    width = None if (sys.stderr if err else sys.stdout).isatty() else _PIPE_WIDTH
    console = Console(highlight=False, markup=False, width=width, stderr=err)
    with console.capture() as captured:
        console.print(report)
    text = "\n".join(line.rstrip() for line in captured.get().splitlines())
    click.echo(text.encode(console.encoding, "backslashreplace").decode(console.encoding), err=err)


def _quieten_client() -> None:
    # IBM's libraries log, at length, the same failures that our own messages name. If the user sets
    # QISKIT_IBM_RUNTIME_LOG_LEVEL, the client applies it when it is imported, which is after this.
    for name in ("qiskit_ibm_runtime", "ibm-cloud-sdk-core"):
        logging.getLogger(name).setLevel(logging.CRITICAL)


def _say(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def _fail(message: str, status: int) -> NoReturn:
    _say(f"Error: {message}")
    sys.exit(status)

"""The names of files and folders that users pass, and the file of a colouring."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from kcut_hw.errors import InputError
from kcut_hw.options.kinds import PATH
from kcut_hw.options.table import PathSource
from kcut_hw.system.files import check_output_file, spare_input, write_atomically
from kcut_hw.system.wording import keep_as_text

COLOURING_SUFFIXES = (".csv",)


def read_path(source: Any, what: str) -> Path:
    """Give the path of an argument, or raise an `InputError` that starts with `what`."""
    if not PATH.accepts(source):
        raise InputError(f"{what} must be a path, not {source!r:.60}.")
    return Path(source)


def check_output(target: PathSource | None, suffixes: tuple[str, ...], graph: object = None) -> Path | None:
    """Refuse, before any long work, a file that could not be written or that the graph is read from."""
    if target is None:
        return None
    spare_input(graph, target)
    check_output_file(Path(target), suffixes)
    return Path(target)


def write_colouring(path: Path, names: Sequence[str], colours: Iterable[int]) -> None:
    """Write a row for each vertex. Labels are quoted, and none can be taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["vertex", "colour"])
    writer.writerows(zip(map(keep_as_text, names), colours, strict=True))
    write_atomically(path, text.getvalue().encode(errors="backslashreplace"))

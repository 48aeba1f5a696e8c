"""Data frames of edges or of adjacency. They are known by their attributes, so pandas is never imported."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.errors import InputError
from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.tables.columns import are_column_numbers, find_ends, guess_ends
from kcut_hw.problem.labels import restore_integer, to_label
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.objects import list_array, list_edges, list_matrix
from kcut_hw.problem.squares import could_be_edges, has_two_weights, judge_square
from kcut_hw.problem.weights import is_weight_name

_SOURCE = "The data frame"


def list_frame(frame: Any, format: str | None) -> Listing:
    """List a frame whose rows are edges, or whose rows and columns are the vertices."""
    columns = list(frame.columns)
    names = list(map(str, columns))
    if len(set(names)) < max(len(names), 2):
        raise InputError(f"{_SOURCE} needs at least two columns, and no two columns of one name.")
    check_size(_SOURCE, edges=len(frame[columns[0]]))
    rows = list(zip(*(frame[column] for column in columns), strict=True))
    if format == "edgelist":
        return _list_rows(names, rows)

    index = list(getattr(frame, "index", range(len(rows))))
    if len(rows) == len(names) and all(isinstance(value, Real | np.bool_) for row in rows for value in row):
        listing = _list_square(np.array(rows, dtype=np.float64), index, columns, format)
        if listing is not None:
            return listing
    # Labels on both sides mark a table of weights, such as a pivot table.
    has_plain_index = all(isinstance(label, Integral) for label in index)
    has_plain_columns = columns == names or are_column_numbers(names)
    if format != "matrix" and (find_ends(names) or (has_plain_index and has_plain_columns)):
        return _list_rows(names, rows)
    raise InputError(
        f"{_SOURCE} is no adjacency matrix, which has only numbers, and the same vertices as its index and "
        f"columns. If its rows are edges, pass {as_format('edgelist')}."
    )


def _list_square(square: Floats, index: list[Any], columns: list[Any], format: str | None) -> Listing | None:
    """List a square of numbers as a matrix, unless it proves to be something else."""
    names = list(map(str, columns))
    is_numbered = index == list(range(len(index)))
    if format is None and is_numbered and could_be_edges(square) and has_two_weights(square):
        return None
    if is_numbered and columns == index:
        return list_array(square, format, _SOURCE)
    # Text, because `read_csv(index_col=0)` makes numbers of the index and leaves the columns as strings.
    row_of = {str(label): row for row, label in enumerate(index)}
    if set(row_of) == set(names):
        order = [row_of[name] for name in names]
        return _list_adjacency(square[order], [index[row] for row in order])
    is_matrix = not find_ends(names) and (len(names) > 3 or judge_square(square.tolist()) == "matrix")
    return _list_adjacency(square, columns) if is_numbered and (format or is_matrix) else None


def _list_adjacency(matrix: Floats, labels: list[Any]) -> Listing:
    listing = list_matrix(matrix, _SOURCE)
    listing.labels = [to_label(label, listing) for label in labels]
    return listing


def _list_rows(names: list[str], rows: list[Any]) -> Listing:
    """Without names for the ends, they are the first two columns, and a third is the weight."""
    ends = list(find_ends(names) or guess_ends(names))
    if len(ends) == 3 and not any(map(is_weight_name, names)):
        names[ends.pop()] = "weight"
    if len(ends) != 2:
        raise InputError(
            f"{_SOURCE} is no square of numbers, and no two columns are clearly the ends of edges. "
            "Name them 'source' and 'target', or give a matrix its vertices as the index."
        )
    u, v = ends
    others = {name: column for column, name in enumerate(names) if column not in ends}
    edges = (
        (
            restore_integer(row[u]),
            restore_integer(row[v]),
            {name: row[column] for name, column in others.items()},
        )
        for row in rows
    )
    return list_edges(edges, _SOURCE)

"""What every result offers in a notebook: a short `repr`, a table in HTML, a data frame and figures."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# The JSON keys that a `repr` shows, where a result has them. Of a score it shows the ratio, or else the cut.
_BRIEF_KEYS = (
    "vertices", "k", "encoding", "mixer", "layers", "backend", "source", "two_qubit_gates", "shots", "cells", "done",
    "status",
)  # fmt: skip
_SCORE_KEYS = ("ideal", "predicted", "raw", "mitigated", "random")
_OTHER_SCORE_KEYS = ("full_ideal", "extrapolated", "postselected", "cvar", "polished")


class Displayed:
    """The base of all results.

    Its forms are made by `report/notebook.py`, which stands above this package and loads Matplotlib. So that module
    is named here, and loaded when a user asks for a form.
    """

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        raise NotImplementedError

    def to_frame(self) -> "DataFrame":
        """Give the result's rows as a pandas frame. A JSON key within another, such as `ideal`, gives `ideal_cut`.

        The rows are a study's cells, a resource table's rows or a tuning's points. For any other result they are its
        estimates, or for a circuit alone the entries of its readout.
        """
        from pandas import json_normalize

        return json_normalize(_list_rows(self.to_dict()), sep="_")

    def figure(self, name: str) -> "Figure":
        """Draw one of the result's figures, as a Matplotlib figure to restyle or save.

        Raises:
            InputError: with the names of its figures, if this is none of them.
        """
        figure: Figure = import_module("kcut_hw.report.notebook").draw_figure(self, name)
        return figure

    def _repr_html_(self) -> str:
        return str(import_module("kcut_hw.report.notebook").format_html(self))

    def __repr__(self) -> str:
        values = self.to_dict()
        parts = [f"{key}={values[key]!r:.40}" for key in _BRIEF_KEYS if values.get(key) is not None]
        for key in _SCORE_KEYS:
            score = values.get(key) or {}
            unit = "cut" if score.get("ratio") is None else "ratio"
            if score.get(unit) is not None:
                parts.append(f"{key}.{unit}={score[unit]:.4g}")
        return f"{type(self).__name__}({', '.join(parts)})"


def _list_rows(values: dict[str, Any]) -> list[dict[str, Any]]:
    if "rows" in values:
        return list(values["rows"])
    if "rounds" in values:
        rounds = enumerate(values["rounds"], 1)
        return [{"round": number, **point} for number, each in rounds for point in each["points"]]
    scores = {key: values.get(key) for key in (*_SCORE_KEYS, *_OTHER_SCORE_KEYS)} | values.get(
        "baselines", {}
    )
    estimates = [
        {"estimate": name, **{key: score.get(key) for key in ("cut", "ratio", "stderr")}}
        for name, score in scores.items()
        if score
    ]
    return estimates or list(values.get("readout", [values]))

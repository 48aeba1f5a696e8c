"""Older names of what is now in `results.py`."""

from kcut_hw.report.terminal.results import show_compilation, show_inspection, show_simulation
from kcut_hw.report.terminal.results import show_prediction as show_forecast

__all__ = ["show_compilation", "show_forecast", "show_inspection", "show_simulation"]

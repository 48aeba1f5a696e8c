"""Results in a notebook: a table in HTML, and figures by name. `workflow/results/display.py` calls this."""

from collections.abc import Iterable
from functools import partial
from html import escape
from typing import NamedTuple

from matplotlib.figure import Figure

from kcut_hw.errors import InputError, unknown_name
from kcut_hw.ideal.training.landscape import scan_landscape
from kcut_hw.report.figures.chart import Chart, draw_chart
from kcut_hw.report.figures.circuit import chart_circuit
from kcut_hw.report.figures.colouring import draw_colouring
from kcut_hw.report.figures.device import chart_placement
from kcut_hw.report.landscape import chart_landscape, label_landscape
from kcut_hw.report.pages.resources import make_resources_page
from kcut_hw.report.pages.run import make_run_page
from kcut_hw.report.pages.study import make_study_page
from kcut_hw.report.summary.resources import summarise_devices
from kcut_hw.report.summary.run import summarise_run
from kcut_hw.report.summary.study import list_finished
from kcut_hw.report.text import printable
from kcut_hw.report.wording import qaoa, resources, run, study
from kcut_hw.report.wording.parts import Facts, ReportTable, list_lines
from kcut_hw.report.wording.scores import BASELINES, tabulate_scores
from kcut_hw.workflow.collecting import read_shots
from kcut_hw.workflow.paid.status import Submission
from kcut_hw.workflow.results.building import Build
from kcut_hw.workflow.results.compilation import Compilation
from kcut_hw.workflow.results.noiseless import Inspection, Simulation
from kcut_hw.workflow.results.predicting import PredictionResult
from kcut_hw.workflow.results.resources import Resources
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.study.table import Study

_MOST_ROWS = 20


class _View(NamedTuple):
    """Tables under their captions, and facts below them."""

    tables: dict[str, ReportTable]
    facts: Facts


def format_html(result: object) -> str:
    """Give a result's tables and facts. All text is escaped."""
    tables, facts = _lay_out(result)
    parts = [_format_table(caption, table) for caption, table in tables.items()]
    rows = (
        _format_row([_format_cell(label, "th"), _format_cell(text, "td", "left")])
        for label, text in list_lines(facts)
    )
    parts.append(f"<table>{''.join(rows)}</table>")
    # The classes keep MathJax from reading a dollar sign in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def draw_figure(result: object, name: object) -> Figure:
    """Draw the result's chart of this name, as the pages do."""
    charts = {chart.name: chart for chart in _list_charts(result)}
    if not charts:
        raise InputError("This result has no figures.")
    if str(name) not in charts:
        raise unknown_name("figure", str(name), charts)
    return draw_chart(charts[str(name)])


def _lay_out(result: object) -> _View:
    match result:
        case Result():
            return _lay_out_run(result)
        case PredictionResult():
            estimates, facts = qaoa.lay_out_prediction(result)
            return _View({"Predicted; nothing was run": tabulate_scores(estimates)}, facts)
        case Resources():
            devices = summarise_devices(result).items()
            tables = {
                f"Predicted for {name}": resources.tabulate_device(rows, result) for name, rows in devices
            }
            return _View(tables, {**resources.heading_facts(result), **resources.closing_facts(result)})
        case Simulation():
            table = tabulate_scores({"ideal": result.ideal, "random": result.random})
            return _View({"Without noise": table}, qaoa.simulation_facts(result))
        case Inspection():
            scores = {BASELINES[name]: score for name, score in result.baselines.items()}
            table = tabulate_scores({"random": result.random, **scores})
            return _View({"Without a circuit": table}, qaoa.problem_facts(result))
        case Compilation():
            return _View({}, qaoa.compilation_facts(result, result.backend))
        case Build():
            return _View({}, qaoa.build_facts(result))
        case Study():
            return _lay_out_study(result)
        case Submission():
            return _View({}, run.submission_facts(result))
    raise TypeError(f"a {type(result).__name__} has no form for notebooks")


def _lay_out_run(result: Result) -> _View:
    summary = summarise_run(result)
    classical = {BASELINES[name]: score for name, score in result.baselines.items()}
    caption = f"{result.record.graph_name}, k={result.problem.k}. {run.state_headline(summary)}"
    facts = {
        **run.finding_facts(summary),
        "Classical": None,
        **run.job_facts(result),
        "Shots": f"{result.shots:,}",
        "Note": run.list_notes(summary),
    }
    return _View({caption: tabulate_scores(summary.estimates | classical)}, facts)


def _lay_out_study(result: Study) -> _View:
    finished = [row for row, _ in list_finished(result)]
    table = ReportTable(list(map(study.make_cell_row, finished[:_MOST_ROWS]))).without("status", "folder")
    notes = study.describe_caveats(result)
    if len(finished) > _MOST_ROWS:
        notes.append(f"These are the first {_MOST_ROWS} finished cells. `to_frame()` gives them all.")
    return _View({result.title: table}, {"Cells": study.count_states(result.rows), "Note": notes})


def _list_charts(result: object) -> list[Chart]:
    match result:
        case Result():
            samples = read_shots(result.folder)[-1].samples
            return make_run_page(result, samples).charts
        case Resources():
            return make_resources_page(result).charts
        case Study():
            return make_study_page(result).charts
        case Build():
            return [chart_circuit(result)]
        case Compilation():
            return [chart_placement(result)]
        case PredictionResult(ours=(_, compilation)):
            return [chart_placement(compilation)]
        case Simulation():
            landscape = scan_landscape(result.problem.graph, result.ansatz)
            return [chart_landscape(landscape, **label_landscape(result))]
        case Inspection():
            draw = partial(draw_colouring, graph=result.problem.graph, colouring=result.optimum.colouring)
            return [Chart("colouring", "The best colouring known", "", "found classically", draw, 4.4)]
    return []


def _format_table(caption: str, table: ReportTable) -> str:
    head = _format_row(_format_cell(name, "th") for name in table.columns)
    body = "".join(_format_row(_format_cell(cell, "td") for cell in row.values()) for row in table.rows)
    title = _format_cell(caption, "caption", "left")
    return f"<table>{title}<thead>{head}</thead><tbody>{body}</tbody></table>"


def _format_row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _format_cell(text: object, tag: str, side: str = "right") -> str:
    return f'<{tag} style="text-align: {side}">{escape(printable(text))}</{tag}>'

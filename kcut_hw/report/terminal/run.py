"""The terminal report of a run or a tuning: one screen, with the answer first."""

from rich.console import Group, RenderableType

from kcut_hw.report.summary.run import summarise_run
from kcut_hw.report.terminal.parts import fact_list, plain
from kcut_hw.report.terminal.results import show_scores
from kcut_hw.report.text import number, percent
from kcut_hw.report.wording import qaoa, run
from kcut_hw.workflow.results.run import Result

_MOST_LISTED = 12


def show_result(result: Result) -> RenderableType:
    """Show the answer, the estimates, what they stand beside, and how they were made."""
    summary = summarise_run(result)
    facts = {
        **run.finding_facts(summary),
        "Best shot": _describe_best(result),
        **qaoa.problem_facts(result),
        **run.job_facts(result),
        "Shots": _describe_shots(result),
        # The line of the optimum has these two.
        "Note": run.list_notes(summary, without=("unproven optimum", "no ratios")),
        "Saved in": str(result.folder),
    }
    # The page has these. A circuit of our router is always proven, which is no news.
    facts.pop("Each shot", None)
    if result.record.compiled and result.record.compiled.cost.check == "algebraic":
        del facts["Routing"]
    return Group(
        plain(run.state_headline(summary), "bold"), "", show_scores(summary.estimates), "", fact_list(facts)
    )


def _describe_shots(result: Result) -> str:
    shots = f"{result.shots:,}"
    if any(entry.clbits and None in entry.colours for entry in result.record.readout):
        shots += f", {percent(result.outside_share)} of them left the subspace"
    return f"{shots}; ± is one standard error"


def _describe_best(result: Result) -> str:
    polished = result.polished.best
    text = (
        f"cut {number(result.best.cut)} (as many random colourings reach {result.best.random_cut:.4g}); "
        f"polished {number(polished.cut)}"
    )
    if result.problem.graph.order > _MOST_LISTED:
        return text
    classes = run.list_colour_classes(result, list(polished.colouring.values()), _MOST_LISTED)
    return f"{text}: {' | '.join(classes.values())}"

"""Terminal reports of an inspection, a simulation, a build, a compilation and a prediction."""

from typing import TYPE_CHECKING

from rich.console import Group, RenderableType

from kcut_hw.analysis.score import Score
from kcut_hw.report.terminal.parts import fact_list, show_table
from kcut_hw.report.wording import qaoa
from kcut_hw.report.wording.scores import tabulate_scores

if TYPE_CHECKING:
    from kcut_hw.workflow.results.building import Build
    from kcut_hw.workflow.results.compilation import Compilation
    from kcut_hw.workflow.results.noiseless import Inspection, Simulation
    from kcut_hw.workflow.results.predicting import PredictionResult


def show_inspection(inspection: "Inspection") -> RenderableType:
    """Show a graph's size and optimum, and what guessing and classical methods get."""
    return fact_list(
        {
            **qaoa.problem_facts(inspection),
            "Random": qaoa.describe_random(inspection.random),
            "Classical": qaoa.describe_baselines(inspection),
        }
    )


def show_simulation(simulation: "Simulation") -> RenderableType:
    """Show an ansatz and its ideal value."""
    facts = qaoa.simulation_facts(simulation)
    return Group(fact_list(facts), "", show_scores({"ideal": simulation.ideal, "random": simulation.random}))


def show_build(built: "Build") -> RenderableType:
    """Show a logical circuit's facts."""
    return fact_list(qaoa.build_facts(built))


def show_compilation(compilation: "Compilation") -> RenderableType:
    """Show a circuit and what it costs."""
    return fact_list(qaoa.compilation_facts(compilation, compilation.backend))


def show_prediction(found: "PredictionResult") -> RenderableType:
    """Show what a circuit should give, and then the circuit."""
    scores, facts = qaoa.lay_out_prediction(found)
    return Group(show_scores(scores), "", fact_list(facts))


def show_scores(scores: dict[str, Score]) -> RenderableType:
    """Show each estimate as a cut and as a ratio."""
    return show_table(tabulate_scores(scores).without("meaning"), left=["ratio"])

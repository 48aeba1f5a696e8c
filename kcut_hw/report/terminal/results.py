"""Terminal reports of an inspection, a simulation, a compilation and a prediction."""

from typing import TYPE_CHECKING

from rich.console import Group, RenderableType

from kcut_hw.analysis.score import Score
from kcut_hw.report.summary.sparsification import list_ideals, summarise_sparsification
from kcut_hw.report.terminal.parts import fact_list, show_table
from kcut_hw.report.wording import qaoa
from kcut_hw.report.wording.parts import Facts
from kcut_hw.report.wording.scores import tabulate_scores
from kcut_hw.report.wording.sources import label_device

if TYPE_CHECKING:
    from kcut_hw.workflow.compilation import Compilation
    from kcut_hw.workflow.noiseless import Inspection, Simulation
    from kcut_hw.workflow.predicting import PredictionResult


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
    facts = {
        **qaoa.problem_facts(simulation),
        **qaoa.ansatz_facts(simulation),
        "Fixed": qaoa.describe_fixed(simulation.fixed_vertex),
        "Method": qaoa.describe_method(simulation.ideal_value, simulation.optimum),
        "CVaR": qaoa.describe_cvar(simulation),
    }
    return Group(fact_list(facts), "", show_scores({"ideal": simulation.ideal, "random": simulation.random}))


def show_compilation(compilation: "Compilation") -> RenderableType:
    """Show a circuit and what it costs."""
    return fact_list(_compilation_facts(compilation, compilation.backend))


def show_prediction(found: "PredictionResult") -> RenderableType:
    """Show what a circuit should give, and then the circuit."""
    simulation, compilation = found.ours or (None, None)
    ansatz = simulation.ansatz if simulation else None
    sparsification = summarise_sparsification(
        ansatz, found.compiled.readout, found.full_ideal_value, found.optimum
    )
    scores = {
        **list_ideals(found.ideal, sparsification),
        "predicted": found.predicted,
        "random": found.random,
    }
    device = f"{label_device(found.backend, found.noise_scale)}; nothing was run"
    facts = {
        **qaoa.prediction_facts(found.prediction, found.problem, found.optimum),
        "Sparsified": qaoa.describe_sparsification(sparsification),
        "Ideal": qaoa.describe_method(found.ideal_value, found.optimum),
        "CVaR": qaoa.describe_cvar(simulation) if simulation else None,
        "Classical": qaoa.describe_baselines(simulation) if simulation and sparsification else None,
        **qaoa.problem_facts(found),
    }
    if compilation:
        facts |= _compilation_facts(compilation, device, found.noise_scale)
    else:
        compiled = found.compiled
        facts |= {
            "Device": device,
            "Circuit": qaoa.describe_cost(compiled.cost),
            "Note": list(compiled.notes),
        }
    return Group(show_scores(scores), "", fact_list(facts))


def show_scores(scores: dict[str, Score]) -> RenderableType:
    """Show each estimate as a cut and as a ratio."""
    return show_table(tabulate_scores(scores).without("meaning"), left=["ratio"])


def _compilation_facts(compilation: "Compilation", device: str, noise_scale: float = 1) -> Facts:
    return {
        **qaoa.ansatz_facts(compilation),
        "Chosen": compilation.chosen.why if compilation.chosen else None,
        "Device": device,
        **qaoa.circuit_facts(
            compilation.compiled.cost,
            compilation.calibration_date,
            compilation.profile,
            compilation.region,
            noise_scale,
        ),
        "Fixed": qaoa.describe_fixed(compilation.fixed_vertex),
        "Note": compilation.to_dict()["notes"],
    }

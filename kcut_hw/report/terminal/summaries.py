"""Terminal reports of an inspection, a simulation, a compilation and a forecast, and the facts of a run."""

from dataclasses import astuple
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType

from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.noise.prediction.result import OnHardware, Prediction
from kcut_hw.problem.optimum import Optimum
from kcut_hw.report.terminal.parts import Facts, fact_list, table
from kcut_hw.report.text import number, ratio, rough
from kcut_hw.system.wording import format_seconds
from kcut_hw.transpile.region import Region

if TYPE_CHECKING:
    from kcut_hw.choice.search_space import Chosen
    from kcut_hw.ideal.evaluation import Ideal
    from kcut_hw.workflow.compilation import Compilation
    from kcut_hw.workflow.noiseless import Inspection, Simulation
    from kcut_hw.workflow.predicting import Forecast
    from kcut_hw.workflow.result import Result
    from kcut_hw.workflow.store.record import RunRecord

BASELINES = {
    "greedy": "greedy", "local_search": "local search", "frieze_jerrum": "Frieze-Jerrum",
    "kept_graph": "greedy on the kept edges",
}  # fmt: skip
_CHECKS = {
    "algebraic": "checked against the ansatz, gate by gate",
    "simulated": "checked against the ansatz by simulation",
    "unchecked": "not checked against the ansatz (too wide to simulate)",
}


def show_inspection(inspection: "Inspection") -> RenderableType:
    random = inspection.random
    ratio_text = "" if random.ratio is None else f" (ratio {ratio(random.ratio)})"
    facts = [*problem_facts(inspection), ("Random", f"mean cut {number(random.cut)}{ratio_text}")]
    return fact_list([*facts, classical_fact(inspection)])


def show_simulation(simulation: "Simulation") -> RenderableType:
    facts = [*problem_facts(simulation), *ansatz_facts(simulation), *_fixed_facts(simulation.fixed_vertex)]
    facts += [
        ("Method", describe_method(simulation.ideal_value, simulation.optimum)),
        *cvar_facts(simulation),
    ]
    return Group(fact_list(facts), "", score_table({"ideal": simulation.ideal, "random": simulation.random}))


def show_compilation(compilation: "Compilation") -> RenderableType:
    facts = [*ansatz_facts(compilation), *chosen_facts(compilation.chosen)]
    facts += [("Device", compilation.backend), calibration_fact(compilation.calibration_date)]
    facts += [*circuit_facts(compilation), *_fixed_facts(compilation.fixed_vertex)]
    return fact_list([*facts, *(("Note", note) for note in compilation.to_dict()["notes"])])


def show_forecast(forecast: "Forecast") -> RenderableType:
    assert forecast.ours
    (simulation, compilation), scale = forecast.ours, forecast.request.noise_scale
    scaled = "" if scale == 1 else f", errors times {number(scale)}"
    scores = {"ideal": forecast.ideal, "predicted": forecast.predicted, "random": forecast.random}
    facts = [*chosen_facts(compilation.chosen), *prediction_facts(forecast.prediction, forecast.optimum)]
    facts += [("Ideal", describe_method(forecast.ideal_value, forecast.optimum)), *cvar_facts(simulation)]
    facts += [
        *([classical_fact(simulation)] if simulation.ansatz.kept_edges else []),
        *problem_facts(forecast),
    ]
    facts += [*ansatz_facts(simulation), ("Device", f"{compilation.backend}{scaled}; nothing was run")]
    facts += [calibration_fact(compilation.calibration_date), *circuit_facts(compilation, scaled=scale != 1)]
    facts += [
        *_fixed_facts(compilation.fixed_vertex),
        *(("Note", note) for note in compilation.to_dict()["notes"]),
    ]
    return Group(score_table(scores), "", fact_list(facts))


def classical_fact(inspection: "Inspection") -> tuple[str, str]:
    means = (
        f"{BASELINES[name]} {'beyond its limit' if score.cut is None else rough(score.cut, inspection.optimum.value)}"
        for name, score in inspection.baselines.items()
    )
    return "Classical", ", ".join(means)


def chosen_facts(chosen: "Chosen | None") -> Facts:
    return [("Chosen", chosen.why)] if chosen else []


def cvar_facts(simulation: "Simulation") -> Facts:
    if not (cvar := simulation.cvar):
        return []
    random = score_cut(cvar.random_cut, simulation.optimum)
    own = describe_score(Score(cvar.cut, cvar.ratio, cvar.stderr))
    return [
        (
            "CVaR",
            f"{own} in the best {100 * cvar.alpha:g}% of the cuts; random colourings {describe_score(random)}",
        )
    ]


def describe_score(score: Score) -> str:
    return number(score.cut) if score.ratio is None else ratio(score.ratio, score.stderr)


def describe_method(found: "Ideal | Prediction", optimum: Optimum) -> str:
    error = found.truncation / (optimum.value if optimum.value > 0 else 1)
    return found.method + (f", for an error of about {error:.1g}" if error else "")


def describe_range(real: OnHardware, optimum: Optimum) -> str:
    cut, low, high = (rough(each, optimum.value, 2 + (optimum.value <= 0)) for each in astuple(real))
    return f"raw about {cut}, and from {low} to {high} in nine runs of ten"


def run_facts(result: "Result") -> Facts:
    """Say where, and with which circuit, the shots were taken."""
    record = result.record
    facts = [("Device", describe_source(record)), calibration_fact(record.calibration.date)]
    facts += circuit_facts(result.compilation, scaled=record.noise_scale != 1)
    if record.simulated:
        return facts
    amounts = ((result.qpu_seconds, "QPU time {} s"), (result.qpu_resource_units, "{} resource units"))
    cost = ", ".join(form.format(number(amount)) for amount, form in amounts if amount is not None)
    job = f"{', '.join(result.job_ids)}, {cost or 'QPU time not counted yet'}"
    return [*facts, ("Options", describe_options(record)), ("Job", job)]


def calibration_fact(date: str | None) -> tuple[str, str]:
    if date is None:
        return "Calibrated", "the backend gives no date"
    return "Calibrated", f"{datetime.fromisoformat(date).astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def describe_source(record: "RunRecord") -> str:
    """Name the device, and say plainly what takes its shots."""
    if record.destination is None:
        scaled = "" if record.noise_scale == 1 else f", errors times {number(record.noise_scale)}"
        return f"{record.backend}, SIMULATED (engine {record.engine}{scaled}: {record.noise_model})"
    if record.hardware:
        return f"{record.backend}, hardware"
    return f"{record.backend}, STAND-IN (the service at {record.destination.host}, NOT IBM's hardware)"


def describe_options(record: "RunRecord") -> str:
    profile = record.profile
    twirled = " and ".join(part for part in ("gates", "measurements") if profile[f"twirl_{part}"])
    return f"dynamical decoupling {profile['dynamical_decoupling']}, {twirled or 'nothing'} twirled"


def prediction_facts(prediction: Prediction, optimum: Optimum) -> Facts:
    if prediction.cut is None or prediction.raw_cut is None:
        return [("Predicted", f"nothing: {prediction.method}")]
    cut, raw = (rough(each, optimum.value) for each in (prediction.cut, prediction.raw_cut))
    facts = [
        (
            "Predicted",
            f"{cut} mitigated, {raw} raw, in the noise model ({describe_method(prediction, optimum)})",
        )
    ]
    if (lost := prediction.losses) and any(astuple(lost)):
        parts = (
            f"{name} {rough(getattr(lost, name), optimum.value)}" for name in ("gates", "idling", "readout")
        )
        facts.append(("", f"raw loss: {', '.join(parts)}"))
    real = prediction.on_hardware
    return [*facts, *([("Hardware", f"expect {describe_range(real, optimum)}")] if real else [])]


def circuit_facts(compilation: "Compilation", *, scaled: bool = False) -> Facts:
    cost = compilation.compiled.cost
    fidelity = "unknown" if cost.estimated_fidelity is None else f"{cost.estimated_fidelity:.2g}"
    fidelity += " at the unscaled errors" * scaled
    return [
        (
            "Circuit",
            f"{cost.qubits} qubits, {cost.two_qubit_gates:,} two-qubit gates ({cost.unrouted_two_qubit_gates:,} "
            f"unrouted), two-qubit depth {cost.two_qubit_depth:,}",
        ),
        ("", f"{format_seconds(cost.duration_seconds)} a shot, estimated fidelity {fidelity}"),
        ("Routing", f"by {cost.router} (profile {compilation.profile}), {_CHECKS[cost.check]}"),
        *region_facts(compilation.region),
    ]


def region_facts(region: Region) -> Facts:
    return (
        [("Kept to", "all qubits " * (not region.allowed) + region.describe())] if region.describe() else []
    )


def problem_facts(inspection: "Inspection") -> Facts:
    graph, optimum = inspection.problem.graph, inspection.optimum
    sizes = f"{graph.order:,} vertices, {len(graph.edges):,} edges, total weight {number(graph.total_weight)}"
    best = f"{number(optimum.value)} for k={inspection.problem.k}, "
    if optimum.proven:
        best += "proven"
    else:
        best += f"the best cut known, NOT proven (upper bound {number(optimum.upper_bound)}). Ratios are over this cut."
    if optimum.value <= 0:
        best += " (not above 0, so there are no ratios)"
    return [("Graph", sizes), ("Optimum", best)]


def ansatz_facts(source: "Simulation | Compilation") -> Facts:
    ansatz, angles, size = source.ansatz, source.angles, source.ansatz.encoding.qubits
    gammas, betas = (",".join(map(number, values)) for values in (angles.gammas, angles.betas))
    return [
        ("Ansatz", f"{ansatz.label}, p={angles.layers}, {size} qubit{'s' * (size > 1)} a vertex"),
        ("Angles", f"gammas {gammas}  betas {betas}  ({source.angles_origin})"),
    ]


def _fixed_facts(vertex: str | None) -> Facts:
    return [] if vertex is None else [("Fixed", f"the vertex {vertex} has colour 0 and no qubits")]


def score_table(scores: dict[str, Score]) -> RenderableType:
    """A prediction is good to a few hundredths of the lead at best, so it gets fewer digits."""

    def cells(name: str, score: Score) -> tuple[str, str, str]:
        if name == "predicted" and score.cut is not None:
            return name, f"{score.cut:.4g}", "-" if score.ratio is None else f"{score.ratio:.3f}"
        return name, number(score.cut), ratio(score.ratio, score.stderr)

    return table(("", "mean cut", "ratio"), [cells(*item) for item in scores.items()], right=(1,))

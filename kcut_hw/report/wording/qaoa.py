"""What can be said before the first shot: of the problem, the ansatz, the circuit and the prediction."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING

from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.problem.optimum import Optimum
from kcut_hw.report.summary.scores import find_unit
from kcut_hw.report.summary.sparsification import Sparsification, list_ideals, summarise_sparsification
from kcut_hw.report.text import number
from kcut_hw.report.wording.parts import Facts
from kcut_hw.report.wording.scores import BASELINES, describe_score, rough
from kcut_hw.report.wording.sources import label_device
from kcut_hw.system.wording import format_seconds, listed

if TYPE_CHECKING:
    from kcut_hw.ideal.evaluation import Ideal
    from kcut_hw.noise.prediction.result import OnHardware, Prediction
    from kcut_hw.problem.graph import Problem
    from kcut_hw.transpile.compiled import Cost
    from kcut_hw.transpile.region import Region
    from kcut_hw.workflow.results.building import Build
    from kcut_hw.workflow.results.compilation import Compilation
    from kcut_hw.workflow.results.noiseless import Inspection, Simulation
    from kcut_hw.workflow.results.predicting import PredictionResult
    from kcut_hw.workflow.results.run import Result

_CHECKS = {
    "algebraic": "checked against the ansatz, gate by gate",
    "simulated": "checked by simulation",
    "unchecked": "not checked (too wide to simulate)",
}


def problem_facts(inspection: "Inspection") -> Facts:
    """Give the graph's size and its optimum, and say if ratios are not what they seem."""
    graph = inspection.problem.graph
    optimum = inspection.optimum
    proof = "proven"
    if not optimum.proven:
        proof = f"the best cut known, NOT proven (upper bound {number(optimum.upper_bound)}). Ratios are over this cut."
    if optimum.value <= 0:
        proof += " (not above 0, so there are no ratios)"
    return {
        "Graph": f"{graph.order:,} vertices, {len(graph.edges):,} edges, total weight {number(graph.total_weight)}",
        "Optimum": f"{number(optimum.value)} for k={inspection.problem.k}, {proof}",
    }


def describe_random(random: Score) -> str:
    """Give the mean of random colouring as a cut, and as a ratio if it has one."""
    cut = f"mean cut {number(random.cut)}"
    return cut if random.ratio is None else f"{cut} (ratio {random.ratio:.4f})"


def describe_baselines(inspection: "Inspection") -> str:
    """Give the mean of each classical method."""
    return ", ".join(
        f"{BASELINES[name]} {'beyond its limit' if score.cut is None else rough(score.cut, inspection.optimum)}"
        for name, score in inspection.baselines.items()
    )


def ansatz_facts(source: "Simulation | Compilation") -> Facts:
    """Give the ansatz, its angles and where they came from."""
    angles = source.angles
    qubits = source.ansatz.encoding.qubits
    gammas = ",".join(map(number, angles.gammas))
    betas = ",".join(map(number, angles.betas))
    return {
        "Ansatz": f"{source.ansatz.label}, p={angles.layers}, {qubits} {'qubits' if qubits > 1 else 'qubit'} a vertex",
        "Angles": f"gammas {gammas}  betas {betas}  ({source.angles_origin})",
    }


def describe_fixed(vertex: str | None) -> str | None:
    """Name the fixed vertex, if there is one."""
    return None if vertex is None else f"the vertex {vertex} has colour 0 and no qubits"


def describe_cvar(simulation: "Simulation | Result") -> str | None:
    """Give the CVaR beside that of random colouring, if it was asked for."""
    if not (cvar := simulation.cvar):
        return None
    own = describe_score(Score(cvar.cut, cvar.ratio, cvar.stderr))
    random = describe_score(score_cut(cvar.random_cut, simulation.optimum))
    return f"{own} in the best {100 * cvar.alpha:g}% of the cuts; random colourings {random}"


def describe_sparsification(sparsification: Sparsification | None) -> str | None:
    """Count the vertices on the chip, and say what the second ideal is."""
    if not sparsification:
        return None
    on_chip = (
        f"{sparsification.vertices_on_chip:,} of the {sparsification.vertices:,} vertices are on the chip."
    )
    if sparsification.full_ideal.cut is None:
        return f"{on_chip} The ideal of the full ansatz, with all edges, is not known for this circuit."
    return f"{on_chip} The full ideal is that of one layer with all edges."


def circuit_facts(
    cost: "Cost", date: str | None, profile: str, region: "Region", noise_scale: float
) -> Facts:
    """Give what a circuit costs on its device, and how it was made."""
    routing = f"by {cost.router} (profile {profile}), {_CHECKS[cost.check]}"
    return {
        "Calibrated": describe_date(date),
        "Circuit": describe_cost(cost),
        "Each shot": describe_shot(cost, noise_scale),
        "Routing": "none: the given circuit is native" if cost.router == "user" else routing,
        "Kept to": describe_region(region),
    }


def describe_cost(cost: "Cost") -> str:
    """Give a circuit's qubits, two-qubit gates and depth."""
    unrouted = (
        "" if cost.unrouted_two_qubit_gates is None else f" ({cost.unrouted_two_qubit_gates:,} unrouted)"
    )
    return (
        f"{cost.qubits} qubits, {cost.two_qubit_gates:,} two-qubit gates{unrouted}, "
        f"two-qubit depth {cost.two_qubit_depth:,}"
    )


def describe_shot(cost: "Cost", noise_scale: float = 1) -> str:
    """Give the time that a shot takes, and the chance that it has no error."""
    fidelity = "unknown" if cost.estimated_fidelity is None else f"{cost.estimated_fidelity:.2g}"
    text = f"{format_seconds(cost.duration_seconds)}, estimated fidelity {fidelity}"
    return text if noise_scale == 1 else f"{text} at the unscaled errors"


def describe_date(date: str | None) -> str:
    """Give the time of a calibration in UTC."""
    if date is None:
        return "the backend gives no date"
    return f"{datetime.fromisoformat(date).astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def describe_region(region: "Region") -> str:
    """Name the qubits that a circuit was kept to, or give no text for the whole chip."""
    return f"all qubits {region.describe()}" if region.avoided and not region.allowed else region.describe()


def describe_method(found: "Ideal | Prediction", optimum: Optimum) -> str:
    """Say how a value was found and how much its truncation may cost, or why there is none."""
    error = found.truncation / find_unit(optimum)
    return f"{found.method}, for an error of about {error:.1g}" if error else found.method


def prediction_facts(prediction: "Prediction", problem: "Problem", optimum: Optimum) -> Facts:
    """Give what the noise model predicts, where it loses signal, and what to expect of the real device."""
    if prediction.cut is None or prediction.raw_cut is None:
        return {"Predicted": f"nothing: {prediction.method}"}
    facts = {
        "Predicted": f"{rough(prediction.cut, optimum)} mitigated, {rough(prediction.raw_cut, optimum)} raw, "
        f"in the noise model ({describe_method(prediction, optimum)})"
    }
    if (lost := prediction.losses) and (lost.gates or lost.idling or lost.readout):
        sources = {"gates": lost.gates, "idling": lost.idling, "readout": lost.readout}
        facts["Raw loss"] = ", ".join(f"{name} {rough(cut, optimum)}" for name, cut in sources.items())
    if prediction.on_hardware:
        facts["Hardware"] = f"expect {describe_range(prediction.on_hardware, problem, optimum)}"
    return facts


def describe_range(expected: "OnHardware", problem: "Problem", optimum: Optimum) -> str:
    """Give the raw value to expect of the real device, with its range."""
    middle, low, high = (rough(cut, optimum, 2) for cut in (expected.cut, expected.low, expected.high))
    text = f"raw about {middle}, and from {low} to {high} in nine runs of ten"
    if expected.reaches_random(problem.random_cut):
        text += "; that reaches down to random colouring, so there may be no signal"
    return text


def build_facts(built: "Build") -> Facts:
    """Give the ansatz, the size of its circuit, and the order of its parameters."""
    values = built.to_dict()
    return {
        "Ansatz": f"{built.ansatz.label}, k={built.problem.k}, p={built.layers}",
        "Circuit": f"{values['qubits']:,} qubits, {values['unrouted_two_qubit_gates']:,} two-qubit gates, unrouted",
        "Parameters": listed(values["parameters"], 8),
        "Fixed": describe_fixed(built.instance.fixed),
    }


def simulation_facts(simulation: "Simulation") -> Facts:
    """Give the problem and the ansatz, and say how the ideal value was found."""
    return {
        **problem_facts(simulation),
        **ansatz_facts(simulation),
        "Fixed": describe_fixed(simulation.fixed_vertex),
        "Method": describe_method(simulation.ideal_value, simulation.optimum),
        "CVaR": describe_cvar(simulation),
    }


def compilation_facts(compilation: "Compilation", device: str, noise_scale: float = 1) -> Facts:
    """Give a circuit's ansatz, device and cost."""
    return {
        **ansatz_facts(compilation),
        "Chosen": compilation.chosen.why if compilation.chosen else None,
        "Device": device,
        **circuit_facts(
            compilation.compiled.cost,
            compilation.calibration_date,
            compilation.profile,
            compilation.region,
            noise_scale,
        ),
        "Fixed": describe_fixed(compilation.fixed_vertex),
        "Note": compilation.to_dict()["notes"],
    }


def lay_out_prediction(found: "PredictionResult") -> tuple[dict[str, Score], Facts]:
    """Give the estimates of a prediction by name, and the facts that go with them."""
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
        **prediction_facts(found.prediction, found.problem, found.optimum),
        "Sparsified": describe_sparsification(sparsification),
        "Ideal": describe_method(found.ideal_value, found.optimum),
        "CVaR": describe_cvar(simulation) if simulation else None,
        "Classical": describe_baselines(simulation) if simulation and sparsification else None,
        **problem_facts(found),
    }
    if compilation:
        facts |= compilation_facts(compilation, device, found.noise_scale)
    else:
        compiled = found.compiled
        facts |= {
            "Device": device,
            "Circuit": describe_cost(compiled.cost),
            "Note": list(compiled.notes),
        }
    return scores, facts


def describe_aliases(aliases: dict[str, list[str]]) -> str:
    """Name the ansatzes that are left out because they repeat another, or give no text if there are none."""
    same = "; ".join(" = ".join([first, *others]) for first, others in aliases.items())
    return same and f"These give the same circuit, and are shown once: {same}."

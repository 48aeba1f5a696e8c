"""The page of a resource table."""

from functools import partial

from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.resources import draw_gates, draw_predictions
from kcut_hw.report.pages.page import Page, Section, Tiles
from kcut_hw.report.summary.resources import DeviceRows, summarise_devices
from kcut_hw.report.summary.scores import level, name_level
from kcut_hw.report.wording.qaoa import describe_aliases
from kcut_hw.report.wording.resources import describe_auto, heading_facts, list_notes, tabulate_device
from kcut_hw.workflow.results.resources import Resources

_STATEMENT = (
    "Gates are counted in compiled circuits, and ratios come from a simulation of each device's noise. "
    "Nothing was run on hardware."
)


def make_resources_page(resources: Resources) -> Page:
    """Lay out the recommendation, and a table with its figures for each device."""
    problem = resources.problem
    devices = enumerate(summarise_devices(resources).values(), 1)
    sections = [_lay_out_device(index, device, resources) for index, device in devices]
    return Page(
        title=f"Resources for MAX {problem.k}-CUT on {problem.graph.order:,} vertices, p={resources.layers}",
        answer=_state_answer(resources),
        sources=[("Predicted", _STATEMENT)],
        sections=[*sections, Section("What was compared", facts=heading_facts(resources))],
        tiles=_make_tiles(resources),
        notes=list(filter(None, [*list_notes(resources), describe_auto(resources)])),
    )


def _state_answer(resources: Resources) -> str:
    if resources.recommended:
        return resources.recommended.why
    if routed := [
        (row.cost.two_qubit_gates, row.label) for row in resources.rows if row.cost and not row.same_as
    ]:
        gates, label = min(routed)
        return f"No circuit has a prediction; {label} takes the fewest two-qubit gates, {gates:,}."
    return "No encoding of this graph could be compiled for these devices."


def _make_tiles(resources: Resources) -> Tiles:
    if not resources.recommended:
        return {}
    row = resources.recommended.row
    assert row.cost
    return {
        "Recommended": (row.encoding, f"with the mixer {row.mixer}, on {row.backend}"),
        f"Predicted {name_level(row.predicted)}": (
            f"{level(row.predicted):.3f}",
            f"random gives {level(resources.random):.3f}",
        ),
        "Two-qubit gates": (
            f"{row.cost.two_qubit_gates:,}",
            f"{row.cost.unrouted_two_qubit_gates:,} unrouted",
        ),
        "Qubits": (f"{row.cost.qubits:,}", f"two-qubit depth {row.cost.two_qubit_depth:,}"),
    }


def _lay_out_device(index: int, device: DeviceRows, resources: Resources) -> Section:
    backend = device.rows[0].backend
    subject = f"{backend} · k={resources.problem.k}, p={resources.layers}"
    height = 1.5 + 0.34 * len(device.rows)
    gates = Chart(
        f"gates-{index}",
        "What routing costs",
        "Unrouted is the plain circuit, with all qubits coupled. The router also simplifies, and can need fewer.",
        f"compiled · {subject}",
        partial(draw_gates, rows=device.rows),
        height,
    )
    predictions = Chart(
        f"predictions-{index}",
        "What noise leaves",
        "The mitigated value to expect, beside the ideal.",
        f"predicted, not hardware · {subject}",
        partial(draw_predictions, rows=device.rows, random=resources.random),
        height,
    )
    return Section(
        backend, describe_aliases(device.aliases), [gates, predictions], tabulate_device(device, resources)
    )

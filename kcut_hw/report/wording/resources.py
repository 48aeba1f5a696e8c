"""What is said of a resource table."""

from kcut_hw.analysis.resources import ResourceRow
from kcut_hw.report.summary.resources import DeviceRows, summarise_devices
from kcut_hw.report.summary.scores import level, name_level
from kcut_hw.report.wording.parts import Facts, NumberCell, ReportTable, TableCell, TableRow, number_cell
from kcut_hw.report.wording.qaoa import describe_aliases, describe_random, describe_region, problem_facts
from kcut_hw.report.wording.scores import rough
from kcut_hw.workflow.results.resources import Resources


def heading_facts(resources: Resources) -> Facts:
    """Say what was compared."""
    return {
        **problem_facts(resources),
        "Random": describe_random(resources.random),
        "Circuits": f"p={resources.layers}, profile {resources.profile}, seed {resources.seed}; "
        f"ideal and predicted are {name_level(resources.random)}s",
        "Kept to": describe_region(resources.region),
    }


def closing_facts(resources: Resources) -> Facts:
    """Say which rows are the same, which is the best, and what else a reader must know."""
    devices = summarise_devices(resources).values()
    return {
        "Same": sorted({describe_aliases(device.aliases) for device in devices}),
        "Best": resources.recommended.why if resources.recommended else None,
        "Note": list_notes(resources),
        "Auto": describe_auto(resources),
    }


def list_notes(resources: Resources) -> list[str]:
    """Give the table's notes, and name the rows that may have no signal on a real device."""
    doubts = [
        f"On the real {backend}, there may be no signal with {', '.join(device.doubtful)}: the range reaches down to "
        "random colouring."
        for backend, device in summarise_devices(resources).items()
        if device.doubtful
    ]
    return [*resources.notes, *doubts]


def describe_auto(resources: Resources) -> str | None:
    """Say what `--auto` chose, if it was asked."""
    if not (auto := resources.auto) or not auto.ours:
        return None
    compilation = auto.ours[1]
    assert compilation.chosen
    text = (
        f"On {compilation.backend}, a predicted {name_level(auto.predicted)} of {level(auto.predicted) or 0:.3f}. "
        f"{compilation.chosen.why}"
    )
    return f"{text} A sparsified ansatz is NOT the paper's." if compilation.ansatz.kept_edges else text


def tabulate_device(device: DeviceRows, resources: Resources) -> ReportTable:
    """Give a row for each distinct circuit on one device, and mark the one that is recommended."""
    best = resources.recommended.row if resources.recommended else None
    marked = next((index for index, row in enumerate(device.rows) if row is best), None)
    return ReportTable(list(map(_make_row, device.rows)), marked)


def _make_row(row: ResourceRow) -> TableRow:
    values = row.to_dict()
    seconds = values["duration_seconds"]
    fidelity = values["estimated_fidelity"]
    return {
        "ansatz": row.name,
        "qubits": number_cell(values["qubits"]),
        "2q unrouted": number_cell(row.unrouted_two_qubit_gates, "d"),
        "2q routed": number_cell(values["two_qubit_gates"], "d"),
        "overhead": number_cell(row.routing_overhead, ".2f"),
        "2q depth": number_cell(values["two_qubit_depth"], "d"),
        "time µs": "-" if seconds is None else number_cell(seconds * 1e6, ".1f" if seconds < 1e-4 else ".0f"),
        "fidelity": number_cell(fidelity, ".0e" if fidelity and fidelity < 0.001 else ".3f"),
        "ideal": number_cell(level(row.ideal), ".6g" if row.ideal.ratio is None else ".4f"),
        "predicted": number_cell(level(row.predicted), ".3g" if row.predicted.ratio is None else ".3f"),
        "raw on hardware": _make_range_cell(row),
    }


def _make_range_cell(row: ResourceRow) -> TableCell:
    """Give the range to expect of the real device, or why there is no circuit."""
    if expected := row.prediction.on_hardware:
        return NumberCell(
            f"{rough(expected.low, row.optimum, 2)}-{rough(expected.high, row.optimum, 2)}", expected.cut
        )
    if row.cost:
        return "-"
    return row.status if row.fits else "too wide"

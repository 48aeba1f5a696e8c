"""Terminal reports of devices and profiles, of what jobs will cost, and of how they stand."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import RenderableType

from kcut_hw.analysis.predicted import warn_of_weak_signal
from kcut_hw.analysis.score import score_cut
from kcut_hw.report.terminal.parts import fact_list, show_table
from kcut_hw.report.text import number
from kcut_hw.report.wording import qaoa
from kcut_hw.report.wording.parts import Facts, ReportTable, TableRow, number_cell
from kcut_hw.report.wording.run import describe_options, submission_facts
from kcut_hw.report.wording.sources import describe_source
from kcut_hw.system.wording import listed

if TYPE_CHECKING:
    from kcut_hw.execution.catalogue import DeviceSummary
    from kcut_hw.execution.provider import JobShape
    from kcut_hw.transpile.profile import Profile
    from kcut_hw.workflow.paid.quote import Charge, Order, Quote
    from kcut_hw.workflow.paid.status import Submission


def show_devices(devices: Sequence["DeviceSummary"]) -> RenderableType:
    """Show a row for each device."""
    rows: list[TableRow] = [
        {
            "backend": device.name,
            "status": device.status,
            "queue": number_cell(device.queue),
            "qubits": number_cell(device.qubits),
            "usable": number_cell(device.usable_qubits),
            "2q gate": device.two_qubit_gate or "-",
            "median 2q error": number_cell(device.median_two_qubit_error, ".2%"),
            "median readout error": number_cell(device.median_readout_error, ".1%"),
        }
        for device in devices
    ]
    return show_table(ReportTable(rows))


def show_profiles(profiles: Sequence["Profile"]) -> RenderableType:
    """Show what each transpile profile is for."""
    return show_table(
        ReportTable([{"profile": profile.name, "use": profile.description} for profile in profiles])
    )


def show_quote(quote: "Quote") -> RenderableType:
    """Show one job in full, or several as their totals."""
    orders = quote.orders
    facts = dict(_one_job_facts(orders[0]) if len(orders) == 1 else _many_jobs_facts(orders))
    if again := [job_id for order in orders for job_id in order.supersedes]:
        facts["Resending"] = f"in place of {listed(again, 3)}, which cost nothing"
    if quote.later:
        facts["In all"] = f"{len(quote.shapes)} jobs, one after another: {_count_shots(quote.shapes)}"
    facts["QPU time"] = (
        f"about {quote.seconds:,.1f} s (estimated); stopped at {quote.ceiling:,} s at the latest"
    )
    facts["Allowance"] = list(map(_describe_charge, quote.charges))
    return fact_list(facts)


def show_submission(submission: "Submission") -> RenderableType:
    """Show how a run's job stands."""
    return fact_list(submission_facts(submission))


def _one_job_facts(order: "Order") -> Facts:
    record = order.record
    return {
        "Device": _describe_device(order),
        "Calibrated": qaoa.describe_date(record.calibration.date),
        "Ansatz": record.label,
        "Chosen": record.chosen.why if record.chosen else None,
        "Circuit": qaoa.describe_cost(record.circuit.cost),
        "Each shot": qaoa.describe_shot(record.circuit.cost),
        "Options": describe_options(record),
        "Shots": _describe_shots(order),
        **qaoa.prediction_facts(record.prediction, record.problem, record.optimum),
        "Random": qaoa.describe_random(score_cut(record.problem.random_cut, record.optimum)),
        "Warning": _doubt(order),
        "Note": list(record.circuit.notes),
    }


def _many_jobs_facts(orders: Sequence["Order"]) -> Facts:
    devices = Counter(map(_describe_device, orders))
    doubtful = sum(_doubt(order) is not None for order in orders)
    return {
        "Device": [f"{device}; {count} to send" for device, count in devices.items()],
        "Calibrated": sorted({qaoa.describe_date(order.record.calibration.date) for order in orders}),
        "In all": f"{len(orders):,} jobs: {_count_shots([order.shape for order in orders])}",
        "Warning": f"{doubtful:,} of the jobs may not tell their ratio from random" if doubtful else None,
    }


def _describe_device(order: "Order") -> str:
    status = order.status
    text = f"{describe_source(order.record)}, {status.queue:,} in the queue"
    return text if status.status == "active" else f"{text}, NOT running jobs now ({status.status})"


def _describe_shots(order: "Order") -> str:
    shape = order.shape
    text = f"{shape.shots:,}"
    if shape.circuits > 1:
        text += f" for each of {shape.circuits} circuits"
    if order.record.extrapolate:
        text += ", one of them folded"
    return f"{text}, and {shape.executions - shape.circuits * shape.shots:,} more to calibrate the readout"


def _count_shots(shapes: Sequence["JobShape"]) -> str:
    shots = sum(shape.circuits * shape.shots for shape in shapes)
    return f"{shots:,} shots, {sum(shape.executions for shape in shapes):,} with the readout calibration"


def _doubt(order: "Order") -> str | None:
    return warn_of_weak_signal(order.record.problem, order.record.prediction, order.shape.shots)


def _describe_charge(charge: "Charge") -> str:
    allowance = charge.allowance
    where = f"on the instance {charge.instance} ({charge.plan} plan)"
    if allowance.seconds is not None:
        return f"{number(allowance.seconds)} s left {where}"
    if allowance.resource_units is None:
        return f"no limit is set {where}"
    return (
        f"{number(allowance.resource_units)} resource units left {where}. IBM gives no rate from seconds to these, "
        "so see for yourself that they suffice"
    )

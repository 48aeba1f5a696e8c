"""Terminal reports of devices, of what jobs will cost, and of how they stand."""

from collections import Counter
from collections.abc import Sequence

from rich.console import RenderableType

from kcut_hw.analysis.predicted import doubt_shots
from kcut_hw.analysis.score import score_cut
from kcut_hw.execution.catalogue import DeviceSummary
from kcut_hw.report.terminal.parts import Facts, fact_list, table
from kcut_hw.report.terminal.summaries import (
    calibration_fact,
    chosen_facts,
    describe_options,
    describe_source,
    prediction_facts,
)
from kcut_hw.report.text import number, percent, ratio
from kcut_hw.system.wording import listed
from kcut_hw.workflow.paid.quote import Charge, Order, Quote
from kcut_hw.workflow.paid.status import Submission


def show_devices(summaries: Sequence[DeviceSummary]) -> RenderableType:
    columns = (
        "backend",
        "status",
        "queue",
        "qubits",
        "usable",
        "2q gate",
        "median 2q error",
        "median readout error",
    )
    rows = [
        (
            s.name,
            s.status,
            "-" if s.queue is None else s.queue,
            s.qubits,
            s.usable_qubits,
            s.two_qubit_gate or "-",
            percent(s.median_two_qubit_error),
            percent(s.median_readout_error),
        )
        for s in summaries
    ]
    return table(columns, rows, right=(2, 3, 4, 6, 7))


def show_quote(quote: Quote) -> RenderableType:
    """Show one job in full, or several as their totals."""
    orders = quote.orders
    devices = Counter(map(_describe_device, orders))
    facts: Facts = [
        ("Device", text if len(orders) == 1 else f"{text}; {count} to send")
        for text, count in devices.items()
    ]
    if len(orders) == 1:
        facts += _job_facts(orders[0])
    else:
        facts += dict.fromkeys(calibration_fact(order.record.calibration.date) for order in orders)
        shots = sum(order.shape.circuits * order.shape.shots for order in orders)
        executions = sum(order.shape.executions for order in orders)
        facts.append(
            ("Shots", f"{shots:,} in {len(orders):,} jobs; {executions:,} with the readout calibration")
        )
        if doubtful := sum(_doubt(order) is not None for order in orders):
            facts.append(("Warning", f"{doubtful:,} of the jobs may not tell their ratio from random"))
    if again := [job_id for order in orders for job_id in order.supersedes]:
        facts.append(("Resending", f"in place of {listed(again, 3)}, which never ran and cost nothing"))
    if quote.later:
        shots = sum(shape.circuits * shape.shots for shape in quote.shapes)
        executions = sum(shape.executions for shape in quote.shapes)
        facts.append(
            (
                "In all",
                f"{len(quote.shapes)} jobs, one after another: {shots:,} shots, {executions:,} with the calibration",
            )
        )
    facts.append(
        (
            "QPU time",
            f"about {quote.seconds:,.1f} s (estimated); stopped at {quote.ceiling:,} s at the latest",
        )
    )
    return fact_list([*facts, *(("Allowance", _describe_charge(charge)) for charge in quote.charges)])


def show_submission(submission: Submission) -> RenderableType:
    job = f"{', '.join(submission.job_ids)} on {submission.backend}, {submission.status}"
    return fact_list([("Job", job), ("Saved in", str(submission.folder))])


def _describe_device(order: Order) -> str:
    status = order.status
    paused = "" if status.status == "active" else f", NOT running jobs now ({status.status})"
    return f"{describe_source(order.record)}, {status.queue:,} in the queue{paused}"


def _job_facts(order: Order) -> Facts:
    record, cost, shape = order.record, order.record.compiled.cost, order.shape
    random, doubt = score_cut(record.problem.random_cut, record.optimum), _doubt(order)
    each = (
        f" for each of {shape.circuits} circuits" * (shape.circuits > 1)
        + ", one of them folded" * record.extrapolate
    )
    return [
        calibration_fact(record.calibration.date),
        ("Ansatz", f"{record.ansatz.label}, p={record.angles.layers}"),
        *chosen_facts(record.chosen),
        (
            "Circuit",
            f"{cost.qubits} qubits, {cost.two_qubit_gates:,} two-qubit gates, two-qubit depth "
            f"{cost.two_qubit_depth:,}, estimated fidelity {cost.estimated_fidelity:.2g}",
        ),
        ("Options", describe_options(order.record)),
        (
            "Shots",
            f"{shape.shots:,}{each}, and {shape.executions - shape.circuits * shape.shots:,} "
            "more to calibrate the readout",
        ),
        *prediction_facts(record.prediction, record.optimum),
        ("Random", f"mean cut {number(random.cut)}, ratio {ratio(random.ratio)}"),
        *([("Warning", doubt)] if doubt else []),
        *(("Note", note) for note in record.compiled.notes),
    ]


def _doubt(order: Order) -> str | None:
    return doubt_shots(order.record.problem, order.record.prediction, order.shape.shots)


def _describe_charge(charge: Charge) -> str:
    allowance, where = charge.allowance, f"on the instance {charge.instance} ({charge.plan} plan)"
    if allowance.seconds is not None:
        return f"{number(allowance.seconds)} s left {where}"
    if allowance.resource_units is None:
        return f"no limit is set {where}"
    return (
        f"{number(allowance.resource_units)} resource units left {where}. IBM gives no rate from seconds to these, "
        "so see for yourself that they suffice"
    )

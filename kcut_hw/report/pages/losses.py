"""Where a run's signal was lost."""

from functools import partial

from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.run import Step, draw_losses, level
from kcut_hw.report.pages.origins import stamp_run
from kcut_hw.report.pages.page import Section
from kcut_hw.workflow.result import Result

_TITLE = "Where the signal was lost"
_MEANINGS = {
    "gates": "Errors of the gates, in the noise model. Fewer gates or layers help.",
    "idling": "Relaxation of qubits that wait, in the noise model. A shallower circuit helps.",
    "readout": "Misread bits. Mitigation undoes them.",
    "unexplained": "What was sampled less what was predicted: shot noise, and whatever the model lacks.",
    "gates and idling": "All that mitigation could not win back.",
    "all noise": "Without a prediction or a mitigated value, the loss cannot be split.",
    "mitigation": "What M3 won back.",
}


def describe_losses(result: Result) -> Section:
    steps = list_steps(result)
    if not steps:
        return Section(
            _TITLE, "Without an ideal value or a prediction, there is nothing to measure a loss from."
        )
    chart = Chart(
        "losses", "From ideal to sampled", "Each step starts where the one above it ends.",
        stamp_run(result.record), partial(draw_losses, steps=steps, random=result.random),
    )  # fmt: skip
    facts = [(f"{step.label} {step.text}", _MEANINGS[step.label]) for step in steps if step.change]
    return Section(_TITLE, charts=[chart], facts=facts)


def list_steps(result: Result) -> list[Step]:
    """Account for the way from the noiseless value to the raw one, and on to the mitigated one."""
    prediction, unit = result.record.prediction, result.optimum.value if result.optimum.value > 0 else 1.0
    ideal, raw, mitigated = (level(score) for score in (result.ideal, result.raw, result.mitigated))
    assert raw is not None
    if prediction.losses and prediction.raw_cut is not None:
        changes = {name: -getattr(prediction.losses, name) / unit for name in ("gates", "idling", "readout")}
        start = prediction.raw_cut / unit - sum(changes.values()) if ideal is None else ideal
        changes["unexplained"] = raw - start - sum(changes.values())
    elif ideal is None:
        return []
    elif mitigated is None:
        start, changes = ideal, {"all noise": raw - ideal}
    else:
        start, changes = ideal, {"gates and idling": mitigated - ideal, "readout": raw - mitigated}
    steps = [Step("noiseless" if ideal is None else "ideal", start)]
    steps += [*(Step(name, change, True) for name, change in changes.items()), Step("raw", raw)]
    if mitigated is not None:
        steps += [Step("mitigation", mitigated - raw, True), Step("mitigated", mitigated)]
    return steps

"""The page of one run or tuning."""

from functools import partial

from kcut_hw.execution.job import Samples
from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.colouring import draw_colouring, draw_kept_edges
from kcut_hw.report.figures.device import draw_device
from kcut_hw.report.figures.run import draw_cuts, draw_losses, draw_ratios
from kcut_hw.report.figures.tuning import chart_landscapes, draw_climb
from kcut_hw.report.pages.page import Page, Section, Tiles, state_sources
from kcut_hw.report.pages.repeating import describe_repeating
from kcut_hw.report.summary.run import RunSummary, summarise_run
from kcut_hw.report.summary.scores import level
from kcut_hw.report.summary.sparsification import name_ideal
from kcut_hw.report.text import number, percent, ratio
from kcut_hw.report.wording import run
from kcut_hw.report.wording.scores import BASELINES, tabulate_scores
from kcut_hw.report.wording.sources import label_device, stamp_run
from kcut_hw.transpile.device import scale_noise
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.tuning.result import Tuning

_MOST_DRAWN_VERTICES = 450
_MOST_LISTED_VERTICES = 500
_LOSSES = {
    "gates": "Errors of the gates, in the noise model. Fewer gates or layers help.",
    "idling": "Relaxation of qubits that wait, in the noise model. A shallower circuit helps.",
    "readout": "Readout errors. Mitigation undoes them.",
    "unexplained": "What was sampled less what was predicted: shot noise, and whatever the model lacks.",
    "gates and idling": "All that mitigation could not win back.",
    "all noise": "Without a prediction or a mitigated value, the loss cannot be split.",
    "mitigation": "What M3 won back.",
}


def make_run_page(result: Result, samples: Samples) -> Page:
    """Lay out a run. Its `samples` give the histogram of cuts."""
    summary = summarise_run(result)
    record = result.record
    stamp = stamp_run(record)
    sections = [
        _lay_out_result(summary, samples, stamp),
        _lay_out_solution(result, stamp),
        *([_lay_out_losses(summary, stamp)] if record.compiled else []),
        describe_repeating(result),
    ]
    if isinstance(result, Tuning):
        sections.insert(0, _lay_out_tuning(result, stamp))
    return Page(
        title=f"MAX {record.k}-CUT of {record.graph_name}",
        answer=run.state_answer(summary),
        sources=state_sources([(record.source, label_device(record.backend, record.noise_scale))]),
        sections=sections,
        tiles=_make_tiles(summary),
        notes=run.list_notes(summary),
    )


def _make_tiles(summary: RunSummary) -> Tiles:
    result = summary.result
    headline = summary.headline
    shots = f"from {result.shots:,} shots"
    if headline.stderr is not None:
        shots = f"± {headline.stderr:.2g} {shots}"
    lead = f"of the {name_ideal(summary.sparsification)}'s lead over random"
    if result.full_lead_kept is not None:
        lead += f", and {percent(result.full_lead_kept)} of the full one-layer ideal's"
    known = "optimum" if result.optimum.proven else "best known"
    tiles = {
        run.name_headline(summary).capitalize(): (ratio(level(headline), digits=3), shots),
        "Signal kept": (percent(result.lead_kept), lead),
        "Best shot's cut": (
            number(result.best.cut),
            f"{known} {number(result.optimum.value)}; as many random tries reach {result.best.random_cut:.4g}",
        ),
    }
    if compiled := result.record.compiled:
        cost = compiled.cost
        size = f"on {cost.qubits} qubits for {result.vertices_on_chip:,} vertices, depth {cost.two_qubit_depth:,}"
        tiles["Two-qubit gates"] = (f"{cost.two_qubit_gates:,}", size)
    else:
        del tiles["Signal kept"]
    return tiles


def _lay_out_tuning(tuning: Tuning, stamp: str) -> Section:
    caption = "The final job measures the final angles afresh, beside the starting ones."
    charts = [Chart("climb", "The climb", caption, stamp, partial(draw_climb, tuning=tuning))]
    if tuning.has_grid:
        charts.append(chart_landscapes(tuning, stamp))
    return Section("Tuning", run.describe_tuning(tuning), charts)


def _lay_out_result(summary: RunSummary, samples: Samples, stamp: str) -> Section:
    result = summary.result
    classical = {BASELINES[name]: score for name, score in result.baselines.items() if score.cut is not None}
    ratios = Chart(
        "ratios",
        "How far above random",
        "Bars start at random colouring. Lines are classical methods.",
        stamp,
        partial(draw_ratios, summary=summary, classical=classical),
    )
    caption = "Each shot's cut, beside those of random colourings."
    if result.outside_share:
        caption += f" In {percent(result.outside_share)} of the shots some vertex had no colour, and got a random one."
    draw = partial(draw_cuts, result=result, samples=samples)
    return Section(
        "The result",
        charts=[ratios, Chart("cuts", "The cuts that were sampled", caption, stamp, draw)],
        table=tabulate_scores(summary.estimates | classical),
        facts=run.finding_facts(summary),
    )


def _lay_out_solution(result: Result, stamp: str) -> Section:
    record = result.record
    graph = result.problem.graph
    colours = list(result.best.colouring.values())
    make_map = partial(Chart, stamp=stamp, height=4.4)
    colouring = make_map(
        "colouring",
        "The best colouring sampled",
        f"Its cut is {number(result.best.cut)}. It is the best single shot, and says little about the mean.",
        draw=partial(draw_colouring, graph=graph, colouring=colours),
    )
    devices = []
    if compiled := record.compiled:
        noise = scale_noise(record.calibration, record.noise_scale)
        caption = (
            f"The {compiled.cost.qubits} qubits used, of {len(noise.qubits)}, and the couplers between them."
        )
        title = "Where it ran" if record.hardware else "Where it was placed"
        draw = partial(draw_device, calibration=noise, native=compiled.native)
        devices.append(make_map("device", title, f"{caption} Darker is worse.", draw=draw))
    charts = [colouring, *devices]
    if kept := result.kept_edges:
        caption = (
            f"The phase separator holds {len(kept):,} of the {len(graph.edges):,} edges. "
            "This is not the paper's ansatz."
        )
        draw = partial(draw_kept_edges, graph=graph, kept=kept)
        charts.append(make_map("kept-edges", "The kept edges", caption, draw=draw))
    classes = run.list_colour_classes(result, colours, _MOST_LISTED_VERTICES)
    return Section(
        "The graph and the device" if devices else "The graph",
        charts=charts if graph.order <= _MOST_DRAWN_VERTICES else devices,
        facts={f"Colour {colour}": names for colour, names in classes.items()},
    )


def _lay_out_losses(summary: RunSummary, stamp: str) -> Section:
    title = "Where the signal was lost"
    if not summary.losses:
        return Section(
            title, "Without an ideal value or a prediction, there is nothing to measure a loss from."
        )
    caption = "Each step starts where the one above it ends."
    chart = Chart("losses", "From ideal to sampled", caption, stamp, partial(draw_losses, summary=summary))
    facts = {f"{step.label} {step.text}": _LOSSES[step.label] for step in summary.losses if step.is_change}
    return Section(title, charts=[chart], facts=facts)

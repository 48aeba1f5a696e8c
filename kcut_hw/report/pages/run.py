"""The page of one run."""

from functools import partial

import numpy as np

from kcut_hw.analysis.decode import decode_shots
from kcut_hw.analysis.score import Score
from kcut_hw.arrays import Floats
from kcut_hw.execution.job import Samples
from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.colouring import draw_colouring, draw_kept_edges
from kcut_hw.report.figures.device import draw_device
from kcut_hw.report.figures.run import draw_cuts, draw_ratios
from kcut_hw.report.pages.losses import describe_losses
from kcut_hw.report.pages.origins import describe_origins, label_backend, name_device, stamp_run
from kcut_hw.report.pages.page import Entry, Page, Section, Table, Tile, ratio_entry
from kcut_hw.report.pages.repeating import describe_repeating
from kcut_hw.report.pages.tuning import describe_tuning
from kcut_hw.report.terminal.run import findings
from kcut_hw.report.terminal.summaries import BASELINES, describe_method
from kcut_hw.report.text import number, percent
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.wording import listed
from kcut_hw.transpile.device import scale_noise
from kcut_hw.workflow.result import Result
from kcut_hw.workflow.tuning.result import Tuning

_MEANINGS = {
    "ideal": "the same circuit without noise",
    "predicted": "the mitigated value that the device's calibration leads one to expect",
    "raw": "all shots, as they were read",
    "mitigated": "all shots, with readout errors undone by M3",
    "postselected": "the raw shots in which every vertex has a colour",
    "random": "uniformly random colourings",
}
_EXTRAPOLATED = "the mitigated value at zero noise, estimated from a folded circuit; it improves no colouring"
_CLASSICAL = "a classical method, as a mean over random starts"
_RANDOM_COLOURINGS, _MOST_DRAWN_VERTICES = 50_000, 450


def make_run_page(result: Result, samples: Samples) -> Page:
    record = result.record
    return Page(
        title=f"MAX {record.k}-CUT of {record.graph_name}",
        answer=_answer(result),
        origins=describe_origins([(record.source, label_backend(record))]),
        tiles=_tiles(result),
        notes=_notes(result),
        sections=[
            *([describe_tuning(result)] if isinstance(result, Tuning) else []),
            _ratios(result, samples),
            _solution(result),
            describe_losses(result),
            describe_repeating(result),
        ],
    )


def _headline(result: Result) -> tuple[str, Score]:
    return ("raw", result.raw) if result.mitigated.cut is None else ("mitigated", result.mitigated)


def _short(score: Score) -> str:
    if score.ratio is None:
        return number(score.cut)
    return f"{score.ratio:.3f}" + ("" if score.stderr is None else f" ± {max(score.stderr, 0.001):.3f}")


def _answer(result: Result) -> str:
    record, (kind, score), random = result.record, _headline(result), result.random
    start = (
        f"On {name_device(record.source, label_backend(record))}, {record.ansatz.label} at "
        f"p={record.angles.layers} reached a {kind} {'mean cut' if score.ratio is None else 'ratio'} of {_short(score)}"
    )
    ideal = "" if result.ideal.cut is None else f"; the ideal is {_short(result.ideal)}"
    if score.ratio is None or score.stderr is None or random.ratio is None:
        return f"{start}, where random colouring gives {_short(random)}{ideal}."
    lead = score.ratio - random.ratio
    verdict = (
        "within two standard errors of" if abs(lead) <= 2 * score.stderr else "above" if lead > 0 else "below"
    )
    return f"{start}, {verdict} random colouring's {_short(random)}{ideal}."


def _tiles(result: Result) -> list[Tile]:
    (kind, score), cost, best = _headline(result), result.record.compiled.cost, result.best
    value, _, error = _short(score).partition(" ")
    known = "optimum" if result.optimum.proven else "best known"
    return [
        Tile(
            f"{kind.capitalize()} {'mean cut' if score.ratio is None else 'ratio'}",
            value,
            f"{error} from {result.shots:,} shots",
        ),
        Tile("Signal kept", percent(result.lead_kept), "of the ideal's lead over random"),
        Tile(
            "Best shot's cut",
            number(best.cut),
            f"{known} {number(result.optimum.value)}; as many random tries reach {best.random_cut:.4g}",
        ),
        Tile(
            "Two-qubit gates",
            f"{cost.two_qubit_gates:,}",
            f"on {cost.qubits} qubits, depth {cost.two_qubit_depth:,}",
        ),
    ]


def _notes(result: Result) -> list[str]:
    notes, optimum = list(result.notes), result.optimum
    if not optimum.proven:
        notes.append(
            f"The optimum is not proven. Ratios are over the best cut known, {number(optimum.value)}, and no cut "
            f"exceeds {number(optimum.upper_bound)}."
        )
    if optimum.value <= 0:
        notes.append("The optimum is not above 0, so there are no ratios, and mean cuts are shown.")
    if result.ideal.cut is None:
        notes.append(f"No ideal value: {result.ideal_method}.")
    if result.predicted.cut is None:
        notes.append(f"No prediction: {result.record.prediction.method}.")
    for name, found in (("ideal value", result.record.ideal), ("prediction", result.record.prediction)):
        notes += [f"The {name}: {describe_method(found, optimum)}."] * bool(found.truncation)
    return notes


def _ratios(result: Result, samples: Samples) -> Section:
    scores = {name: getattr(result, name) for name in _MEANINGS}
    classical = {BASELINES[name]: score for name, score in result.baselines.items() if score.cut is not None}
    extra = {"extrapolated": result.extrapolated} if result.extrapolated else {}
    rows = [_row(name, score) for name, score in (extra | scores | classical).items()]
    stamp, random, optimum = stamp_run(result.record), scores.pop("random"), result.optimum
    measured, drawn = _sample_cuts(result, samples)
    outside = (
        f" In {percent(result.outside_share)} of the shots some vertex had no colour, and got a random one."
        if result.outside_share
        else ""
    )
    charts = [
        Chart(
            "ratios", "How far above random", "Bars start at random colouring. Lines are classical methods.", stamp,
            partial(draw_ratios, scores=extra | scores, random=random, classical=classical, real=_scale_range(result)),
        ),
        Chart(
            "cuts", "The cuts that were sampled", f"Each shot's cut, beside those of random colourings.{outside}",
            stamp, partial(draw_cuts, measured=measured, random=drawn, optimum=optimum.value, proven=optimum.proven),
        ),
    ]  # fmt: skip
    return Section(
        "The result",
        charts=charts,
        table=Table(("estimate", "ratio", "mean cut", "meaning"), rows),
        facts=findings(result),
    )


def _row(name: str, score: Score) -> tuple[Entry, ...]:
    meaning = Entry(_MEANINGS.get(name, _EXTRAPOLATED if name == "extrapolated" else _CLASSICAL))
    if name == "predicted" and score.cut is not None and score.ratio is not None:
        return (
            Entry(name),
            Entry(f"{score.ratio:.3f}", score.ratio),
            Entry(f"{score.cut:.4g}", score.cut),
            meaning,
        )
    return Entry(name), ratio_entry(score.ratio, score.stderr), Entry(number(score.cut), score.cut), meaning


def _scale_range(result: Result) -> tuple[float, float] | None:
    real, unit = (
        result.record.prediction.on_hardware,
        result.optimum.value if result.optimum.value > 0 else 1.0,
    )
    return (real.low / unit, real.high / unit) if real else None


def _sample_cuts(result: Result, samples: Samples) -> tuple[Floats, Floats]:
    """Give the cut of each shot, and those of random colourings."""
    graph, k = result.problem.graph, result.problem.k
    rng = np.random.default_rng(derive_seed(result.record.seed, "report"))

    filled = decode_shots(samples.shots, result.record.compiled.readout, k).draw_colourings(rng)
    count = min(_RANDOM_COLOURINGS, 1 + 10_000_000 // graph.order)
    return graph.cut_all(filled), graph.cut_all(rng.integers(k, size=(count, graph.order)))


def _solution(result: Result) -> Section:
    record, graph, colouring = result.record, result.problem.graph, list(result.best.colouring.values())
    noise, stamp = scale_noise(record.calibration, record.noise_scale), stamp_run(record)
    picture = Chart(
        "colouring", "The best colouring sampled",
        f"Its cut is {number(result.best.cut)}. It is the best single shot, and says little about the mean.",
        stamp, partial(draw_colouring, graph=graph, colouring=colouring), 4.4,
    )  # fmt: skip
    device = Chart(
        "device", "Where it ran" if record.hardware else "Where it was placed",
        f"The {record.compiled.cost.qubits} qubits used, of {len(noise.qubits)}, and the couplers between them. "
        "Darker is worse.",
        stamp, partial(draw_device, calibration=noise, native=record.compiled.native), 4.4,
    )  # fmt: skip
    classes = [
        (
            f"Colour {colour}",
            listed((n for n, c in zip(graph.shown_names, colouring, strict=True) if c == colour), 500),
        )
        for colour in sorted(set(colouring))
    ]
    charts = [picture, device]
    if kept := record.ansatz.kept_edges:
        caption = (
            f"The separator holds {len(kept):,} of the {len(graph.edges):,} "
            "edges. This is not the paper's ansatz."
        )
        charts.append(
            Chart(
                "kept-edges",
                "The kept edges",
                caption,
                stamp,
                partial(draw_kept_edges, graph=graph, kept=kept),
                4.4,
            )
        )
    charts = charts if graph.order <= _MOST_DRAWN_VERTICES else [device]
    return Section("The graph and the device", charts=charts, facts=classes)

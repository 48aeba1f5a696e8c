"""The choice itself: route the best few of the screened candidates quickly, the very best in full, and confirm one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from kcut_hw.ansatz.ansatz import Ansatz, list_ansatzes
from kcut_hw.choice.screening import Candidate, Screen
from kcut_hw.choice.search_space import Chosen, SearchSpace, Tried
from kcut_hw.errors import InputError
from kcut_hw.noise.prediction.result import Prediction

# `confirm` predicts the circuit of `full` again, with fresh errors and more of them.
Care = Literal["rough", "full", "confirm"]
Entry = tuple[Ansatz, int]

# At effort 1: the candidates that are routed quickly, and those that are then routed in full.
_ROUGH, _FINALISTS, _FEWEST_ROUGH = 10, 3, 4
# A finalist's lead is at least this share of the best one's.
_IN_THE_RUNNING = 0.93


class Trial(NamedTuple):
    effort: float
    two_qubit_gates: int
    prediction: Prediction


# Trains, routes and predicts. It raises an InputError for a candidate that cannot be run.
Attempt = Callable[[Ansatz, int, Care], Trial]


def list_open_ansatzes(asked: Ansatz, freedom: SearchSpace) -> list[Ansatz]:
    """Give each distinct ansatz that agrees with all that was given. A global mixer is never chosen unasked."""
    pairs = [
        pair
        for pair in sorted(
            list_ansatzes(asked.encoding.k), key=lambda pair: pair.encoding.name != asked.encoding.name
        )
        if ("encoding" in freedom.open or pair.encoding == asked.encoding)
        and (pair.mixer.per_vertex if "mixer" in freedom.open else pair.mixer.name == asked.mixer.name)
    ]
    fixes = (False, True) if "fix_vertex" in freedom.open and asked.mixer.per_vertex else (asked.fix_vertex,)
    every = [replace(pair, fix_vertex=fix) for pair in pairs or [asked] for fix in fixes]
    return [
        each for place, each in enumerate(every) if each.content not in [e.content for e in every[:place]]
    ]


def choose_entry(
    screen: Screen, asked: Entry, freedom: SearchSpace, attempt: Attempt
) -> tuple[Entry, Chosen]:
    """Give the ansatz and depth with the highest predicted mean cut, and the record of the choice."""
    wholes, depths = (
        list_open_ansatzes(asked[0], freedom),
        _list_depths(screen.problem.k, asked[1], freedom),
    )
    plain = [each for each in wholes if each.fix_vertex == asked[0].fix_vertex]
    full = [(each, depths[0]) for each in screen.rank_wholes(plain, depths[0])[:1]]
    count = max(round(_ROUGH * screen.effort**0.3), _FEWEST_ROUGH)
    if asked[0].mixer.per_vertex:
        entries = _pick_varied(screen.rank(wholes, depths), count)
    else:
        entries = [(each, layers) for layers in depths[:2] for each in screen.rank_wholes(wholes, layers)]
    race = _Race(screen, attempt)
    rough = race.run(
        list(dict.fromkeys([*entries, *full * (screen.count is None)])), "rough", "Trying the candidates"
    )
    finalists = [
        entry for entry in rough if rough[entry] >= _IN_THE_RUNNING * max(rough.values()) or len(rough) == 1
    ]
    finalists = (finalists or list(rough))[:_FINALISTS]
    leads = race.run(list(dict.fromkeys([*finalists, *full])), "full", "Routing the best candidates")
    for winner in (entry for entry in leads if entry in finalists or screen.count is None):
        if (cut := attempt(*winner, "confirm").prediction.cut) is not None:
            rival = (
                (full[0], screen.problem.random_cut + leads[full[0]]) if full and full[0] in leads else None
            )
            return winner, Chosen(
                _explain(screen, winner, cut, len(rough), rival, bool(full)), tuple(race.tried)
            )
    raise InputError(f"No candidate could be routed and predicted: {race.fault or 'none fits the device'}")


def _list_depths(k: int, asked: int, freedom: SearchSpace) -> Sequence[int]:
    """More layers with many levels a vertex are slow to predict, and their gates are too many to win."""
    return range(1, 5 if k < 5 else 4) if "layers" in freedom.open else [asked]


def _pick_varied(ranked: Sequence[Candidate], count: int) -> list[Entry]:
    """Estimates err alike for alike candidates. So each pick makes those that share a trait with it count for less."""
    picked, left = list[Candidate](), list(ranked)

    def worth(each: Candidate) -> float:
        shared = sum(
            (each.layers == other.layers) + (each.ansatz.fix_vertex == other.ansatz.fix_vertex) / 2
            + (each.ansatz.kept_edges == other.ansatz.kept_edges)
            for other in picked
        )  # fmt: skip
        return float(each.estimate * 0.985**shared)

    while left and len(picked) < count:
        picked.append(left.pop(left.index(max(left, key=worth))))
    return [each[:2] for each in picked]


class _Race:
    def __init__(self, screen: Screen, attempt: Attempt) -> None:
        self.screen, self.attempt = screen, attempt
        self.tried: list[Tried] = []
        self.fault = ""

    def run(self, entries: Sequence[Entry], care: Care, stage: str) -> dict[Entry, float]:
        """Give the predicted lead of each entry that has one, the best first."""
        leads = {}
        for done, (ansatz, layers) in enumerate(entries):
            self.screen.progress(stage, done, len(entries))
            try:
                effort, gates, prediction = self.attempt(ansatz, layers, care)
            except InputError as error:
                self.fault = str(error)
                continue
            if prediction.cut is None:
                self.fault = f"{prediction.method}."
                continue
            # Dropped terms may flatter a circuit, and a search would seek that out.
            leads[ansatz, layers] = prediction.cut - prediction.truncation - self.screen.problem.random_cut
            kept = len(ansatz.kept_edges) if ansatz.kept_edges else None
            names = ansatz.encoding.name, ansatz.mixer.name
            self.tried.append(Tried(*names, ansatz.fix_vertex, layers, kept, effort, gates, prediction.cut))
        return dict(sorted(leads.items(), key=lambda item: -item[1]))


def _explain(
    screen: Screen, winner: Entry, cut: float, count: int, rival: tuple[Entry, float] | None, fits: bool
) -> str:
    def name(entry: Entry) -> str:
        return f"{entry[0].label}{' with a fixed vertex' * entry[0].fix_vertex} at p={entry[1]}"

    if rival is None:
        other = f"the full ansatz {'has no prediction' if fits else 'does not fit'}"
    else:
        other = (
            "that is the full ansatz"
            if rival[0] == winner
            else f"the full ansatz, {name(rival[0])}, would give {rival[1]:.4g}"
        )
    return (
        f"Of {count} candidate{'s' * (count > 1)}, {name(winner)} has the highest predicted mean cut, {cut:.4g}; "
        f"{other}, and random colouring gives {screen.problem.random_cut:.4g}."
    )

"""The choice itself: route the best few of the screened candidates quickly, the very best in full, and confirm one.

Candidates are compared by their *lead*: the mean cut on the whole graph, less that of random colouring.
"""

from collections.abc import Sequence
from dataclasses import replace

from kcut_hw.ansatz.ansatz import Ansatz, list_ansatzes
from kcut_hw.choice.screening import Aim, Leads, Screening, best_first
from kcut_hw.choice.search_space import Chosen, Tried
from kcut_hw.choice.task import Attempt, Candidate, ChoiceTask, Effort
from kcut_hw.errors import InputError

# All four are set by trial. At effort 1 so many candidates are routed quickly, and never fewer than the second number.
_QUICK_TRIALS = 10
_FEWEST_QUICK_TRIALS = 4
# So many are then routed in full, if each has at least this share of the best lead.
_FINALISTS = 3
_FINALIST_MARGIN = 0.93


def choose_candidate(task: ChoiceTask, attempt: Attempt) -> tuple[Candidate, Chosen | None]:
    """Give the candidate with the highest predicted mean cut, and the record of the choice.

    If only a share of the edges was given, the edges are picked and nothing is tried, so there is no record.

    Raises:
        InputError: if no candidate fits the device and has a prediction.
    """
    screening = Screening(task)
    if task.space.needs_predictions:
        return _Race(task, attempt).run(screening)
    ansatz, layers = task.asked
    if task.edges_to_keep != len(task.problem.graph.core.edges):
        ansatz = replace(ansatz, kept_edges=screening.sparsify(ansatz, Aim(1.0, layers)).kept_edges)
    return Candidate(ansatz, layers), None


class _Race:
    """Tries candidates out, and keeps a record of each trial and of the last failure."""

    def __init__(self, task: ChoiceTask, attempt: Attempt) -> None:
        self.task = task
        self.attempt = attempt
        self.tried: list[Tried] = []
        self.failure = "none fits the device"

    def run(self, screening: Screening) -> tuple[Candidate, Chosen]:
        task = self.task
        ansatzes = _list_ansatzes(task)
        depths = _list_depths(task)
        # The best ansatz with all edges, if one fits, is the yardstick. It may win unless a share was given.
        as_in_paper = [ansatz for ansatz in ansatzes if ansatz.fix_vertex == task.asked.ansatz.fix_vertex]
        full = screening.rank_full(as_in_paper, depths[0])[:1]
        may_full_win = task.edges_to_keep is None

        entrants = _pick_entrants(screening, ansatzes, depths)
        if may_full_win:
            entrants += full
        quick_leads = self._try_all(entrants, Effort.QUICK, "Trying the candidates")
        finalists = _pick_finalists(quick_leads)
        leads = self._try_all(finalists + full, Effort.FULL, "Routing the best candidates")

        for winner in best_first(leads):
            if may_full_win or winner in finalists:
                # The best of many noisy predictions is too high, so the winner gets a fresh one.
                cut = self.attempt(winner, Effort.CONFIRM).prediction.cut
                if cut is not None:
                    return winner, Chosen(
                        self._explain(winner, cut, len(quick_leads), full, leads), tuple(self.tried)
                    )
        raise InputError(f"No candidate could be routed and predicted: {self.failure}")

    def _try_all(self, candidates: list[Candidate], effort: Effort, stage: str) -> Leads:
        """Give the predicted lead of each candidate that has one."""
        distinct = dict.fromkeys(candidates)
        leads = {}
        for done, candidate in enumerate(distinct):
            self.task.progress(stage, done, len(distinct))
            try:
                router_effort, gates, prediction = self.attempt(candidate, effort)
            except InputError as error:
                self.failure = str(error)
                continue
            if prediction.cut is None:
                self.failure = f"{prediction.method}."
                continue
            # Dropped terms may flatter a circuit, and a search would seek that out.
            leads[candidate] = prediction.cut - prediction.truncation - self.task.problem.random_cut
            ansatz = candidate.ansatz
            tried = Tried(
                encoding=ansatz.encoding.name,
                mixer=ansatz.mixer.name,
                fix_vertex=ansatz.fix_vertex,
                layers=candidate.layers,
                kept=len(ansatz.kept_edges) if ansatz.kept_edges else None,
                effort=router_effort,
                two_qubit_gates=gates,
                cut=prediction.cut,
            )
            self.tried.append(tried)
        return leads

    def _explain(self, winner: Candidate, cut: float, count: int, full: list[Candidate], leads: Leads) -> str:
        """Say how the winner of `count` candidates stands beside the full ansatz and random colouring."""
        random_cut = self.task.problem.random_cut
        if not full:
            comparison = "the full ansatz does not fit"
        elif full[0] not in leads:
            comparison = "the full ansatz has no prediction"
        elif full[0] == winner:
            comparison = "that is the full ansatz"
        else:
            comparison = f"the full ansatz, {_name(full[0])}, would give {random_cut + leads[full[0]]:.4g}"
        return (
            f"Of {count} {'candidates' if count > 1 else 'candidate'}, {_name(winner)} has the highest predicted "
            f"mean cut, {cut:.4g}; {comparison}, and random colouring gives {random_cut:.4g}."
        )


def _name(candidate: Candidate) -> str:
    fixed = " with a fixed vertex" if candidate.ansatz.fix_vertex else ""
    return f"{candidate.ansatz.label}{fixed} at p={candidate.layers}"


def _list_ansatzes(task: ChoiceTask) -> list[Ansatz]:
    """Give each distinct ansatz that agrees with all that was given. A global mixer is never chosen unasked."""
    asked = task.asked.ansatz
    open_traits = task.space.open
    # Of encodings that coincide, the first is kept, so the one that was asked for goes first.
    named = sorted(list_ansatzes(task.problem.k), key=lambda each: each.encoding.name != asked.encoding.name)
    if "encoding" not in open_traits:
        named = [each for each in named if each.encoding == asked.encoding]
    if "mixer" in open_traits:
        named = [each for each in named if each.mixer.per_vertex]
    else:
        named = [each for each in named if each.mixer.name == asked.mixer.name]
    fixings = (False, True) if "fix_vertex" in open_traits and asked.mixer.per_vertex else (asked.fix_vertex,)
    distinct: dict[object, Ansatz] = {}
    for ansatz in named or [asked]:
        for fix_vertex in fixings:
            variant = replace(ansatz, fix_vertex=fix_vertex, kept_edges=None)
            distinct.setdefault(variant.content, variant)
    return list(distinct.values())


def _list_depths(task: ChoiceTask) -> Sequence[int]:
    """More layers with many levels a vertex are slow to predict, and their gates are too many to win."""
    if "layers" not in task.space.open:
        return [task.asked.layers]
    return range(1, 5 if task.problem.k < 5 else 4)


def _pick_entrants(screening: Screening, ansatzes: list[Ansatz], depths: Sequence[int]) -> list[Candidate]:
    """Give the candidates that are worth a quick trial."""
    if not ansatzes[0].mixer.per_vertex:
        # A global mixer takes no sparsification.
        return [candidate for layers in depths[:2] for candidate in screening.rank_full(ansatzes, layers)]
    # Ten times the effort buys twice the trials. The power is set by trial.
    count = max(round(_QUICK_TRIALS * screening.task.effort**0.3), _FEWEST_QUICK_TRIALS)
    return best_first(screening.estimate_sparsified(ansatzes, depths))[:count]


def _pick_finalists(leads: Leads) -> list[Candidate]:
    """Give the best few that are close to the very best. If no lead is positive, closeness means nothing."""
    ranked = best_first(leads)
    close = [candidate for candidate in ranked if leads[candidate] >= _FINALIST_MARGIN * leads[ranked[0]]]
    return (close or ranked)[:_FINALISTS]

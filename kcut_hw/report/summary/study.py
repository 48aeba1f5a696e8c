"""The summary of a study: its cells, sorted into sets that may be compared, and averaged within each."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import hypot
from operator import attrgetter
from statistics import fmean

from kcut_hw.analysis.score import Outcome
from kcut_hw.report.summary.scores import compare
from kcut_hw.workflow.store.record import Source
from kcut_hw.workflow.study.table import ANALYSIS, Numbers, Row, Study

FinishedCell = tuple[Row, Numbers]
_by_ratio = attrgetter("ratio")


@dataclass(frozen=True)
class SettingMean:
    """The means of one ansatz, depth and noise scale over a panel's graphs and seeds.

    `stderr` is the shot noise of the mean mitigated ratio, or None if some cell had too few shots for an error.
    """

    ansatz: str
    layers: int
    noise_scale: float
    ratio: float
    stderr: float | None
    ideal: float | None
    gates: float

    def exceeds(self, ratio: float, stderr: float | None = 0.0) -> bool:
        """Tell whether this mean is clearly above another value."""
        return compare(self.ratio, ratio, self.stderr, stderr) is Outcome.BETTER


@dataclass(frozen=True)
class Panel:
    """The finished cells of one k, backend, profile and source.

    Attributes:
        means: all are over the same graphs and seeds, or an ansatz that fits only easy graphs would win.
        instances: the number of those pairs of graph and seed.
        partial: the ansatzes with a setting that lacks some of them, and so has no mean.
        aliases: for an ansatz, those that only repeat its runs and are left out.
        classical: the mean ratio of each classical method that all its graphs have.
    """

    k: int
    backend: str
    profile: str
    source: Source
    cells: list[FinishedCell]
    means: list[SettingMean]
    instances: int
    random: float
    partial: list[str]
    aliases: dict[str, list[str]]
    classical: dict[str, float]

    @property
    def scales(self) -> list[float]:
        """The noise scales, in rising order."""
        return sorted({mean.noise_scale for mean in self.means})

    @property
    def scale(self) -> float:
        """The noise scale that is nearest to the device as it is."""
        return min(self.scales, key=lambda scale: abs(scale - 1))

    @property
    def best(self) -> SettingMean:
        """The highest mean at that scale."""
        return max(self.select(self.scale), key=_by_ratio)

    @property
    def beats_random(self) -> bool:
        """Whether the best is clearly above random colouring."""
        return self.best.exceeds(self.random)

    @property
    def ties(self) -> list[SettingMean]:
        """The other means at that scale which the best is not clearly above."""
        best = self.best
        return [
            mean
            for mean in self.select(self.scale)
            if mean is not best and not best.exceeds(mean.ratio, mean.stderr)
        ]

    def select(self, scale: float, layers: int | None = None) -> list[SettingMean]:
        """Give the means at one noise scale, and at one depth if that is given."""
        return [mean for mean in self.means if mean.noise_scale == scale and layers in (None, mean.layers)]

    def second_layer_pays(self) -> dict[float, bool]:
        """Tell, for each scale with both depths, whether the best at p=2 is clearly above the best at p=1."""
        pays = {}
        for scale in self.scales:
            one, two = (max(self.select(scale, layers), key=_by_ratio, default=None) for layers in (1, 2))
            if one and two:
                pays[scale] = two.exceeds(one.ratio, one.stderr)
        return pays


def list_finished(study: Study) -> list[FinishedCell]:
    """Give the cells that have numbers."""
    return [(row, row.numbers) for row in study.rows if row.numbers]


def count_caveats(study: Study) -> dict[str, int]:
    """Count the cells whose numbers are missing, or mean less than they seem to, by the reason."""
    finished = [numbers for _, numbers in list_finished(study)]
    rated = [numbers for numbers in finished if numbers.mitigated_ratio is not None]
    return {
        "unfinished": study.counts["failed"] + study.counts["pending"],
        "unproven optimum": sum(not numbers.optimum_proven for numbers in finished),
        "no ratio": len(finished) - len(rated),
        "too few shots": sum(numbers.mitigated_stderr is None for numbers in rated),
        "sparsified": sum(bool(numbers.kept_edges) for numbers in finished),
        "older analysis": sum(numbers.analysis < ANALYSIS for numbers in finished),
    }


def sort_into_panels(study: Study) -> list[Panel]:
    """Leave out cells with no ratio, and count a run once even if two rows name it."""
    groups: dict[tuple[int, str, str, Source], dict[str | None, FinishedCell]] = defaultdict(dict)
    for row, numbers in list_finished(study):
        if numbers.mitigated_ratio is not None:
            backend = row.site.replace("least-busy", numbers.device)
            groups[row.k, backend, row.profile, numbers.source].setdefault(row.folder, (row, numbers))
    return [_make_panel(key, list(cells.values())) for key, cells in sorted(groups.items())]


def _make_panel(key: tuple[int, str, str, Source], cells: list[FinishedCell]) -> Panel:
    aliases = _group_aliases(cells)
    cells = [(row, numbers) for row, numbers in cells if row.ansatz in aliases]
    settings: dict[tuple[str, int, float], dict[tuple[str, int], Numbers]] = defaultdict(dict)
    for row, numbers in cells:
        settings[row.ansatz, row.layers, row.noise_scale][row.graph, row.seed] = numbers
    fullest = max(settings.values(), key=len)
    whole = [setting for setting, found in settings.items() if found.keys() == fullest.keys()]
    baselines = {
        name: _mean(fullest.values(), f"{name}_ratio") for name in ("greedy", "local_search", "frieze_jerrum")
    }
    return Panel(
        *key,
        cells,
        means=[_average(setting, list(settings[setting].values())) for setting in whole],
        instances=len(fullest),
        random=_mean(fullest.values(), "random_ratio") or 0.0,
        partial=list(dict.fromkeys(setting[0] for setting in settings if setting not in whole)),
        aliases={first: others for first, others in aliases.items() if others},
        classical={name: ratio for name, ratio in baselines.items() if ratio is not None},
    )


def _group_aliases(cells: Sequence[FinishedCell]) -> dict[str, list[str]]:
    """Give each distinct ansatz with those that repeat it.

    Encodings that coincide, as at k=4, give the very same simulated shots, and would tie with themselves.
    """
    runs = defaultdict(set)
    for row, numbers in cells:
        runs[row.ansatz].add((row.graph, row.layers, row.noise_scale, row.seed, numbers))
    alike = defaultdict(list)
    for ansatz, own in runs.items():
        alike[frozenset(own)].append(ansatz)
    return {first: others for first, *others in alike.values()}


def _average(setting: tuple[str, int, float], found: Sequence[Numbers]) -> SettingMean:
    errors = [numbers.mitigated_stderr for numbers in found if numbers.mitigated_stderr is not None]
    return SettingMean(
        *setting,
        ratio=_mean(found, "mitigated_ratio") or 0.0,
        stderr=hypot(*errors) / len(found) if len(errors) == len(found) else None,
        ideal=_mean(found, "ideal_ratio"),
        gates=fmean(numbers.two_qubit_gates for numbers in found),
    )


def _mean(found: Iterable[Numbers], column: str) -> float | None:
    """Give a column's mean, or None if some cell lacks it."""
    values = [getattr(numbers, column) for numbers in found]
    return None if None in values else fmean(values)

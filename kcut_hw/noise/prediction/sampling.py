"""Predictions as a mean over draws of the errors. They have a standard error, and no bias.

All limits on sampling count *work*, in estimated nanoseconds of one core, so that no prediction depends on the machine.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import hypot, inf

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.errors import KcutError
from kcut_hw.noise.prediction.result import Losses, Prediction
from kcut_hw.noise.prediction.scoring import PredictionTask
from kcut_hw.noise.shots.draws import ALL_SOURCES, GATES, IDLING

# Fewer samples would give a poor standard error. A method that needs more than `MOST_WORK` for so many is not used.
FEWEST_SAMPLES = 400
MOST_WORK = 4e10
# The scatter of the first samples is itself uncertain, so a little more is drawn than it asks for.
_MARGIN = 1.25


@dataclass(frozen=True)
class LeadSampler:
    """A source of unbiased samples of the lead.

    Attributes:
        method: its description, with a place for the number of samples.
        first, most: how many samples are drawn at first, and at the most.
        tolerance: the standard error to reach, as a share of the ideal's lead.
        work: of one sample.
        draw: takes a count and a mask of the sources of errors. It gives a row a sample, with a column a view.
    """

    method: str
    first: int
    most: int
    tolerance: float
    work: float
    draw: Callable[[int, int], Floats]

    def count_needed(self, task: PredictionTask, deviation: float, lead: float) -> float:
        """Give how many samples with this standard deviation would reach the task's precision."""
        wanted = self.tolerance / task.precision * abs(lead)
        return (deviation / wanted) ** 2 if wanted else inf


def predict_by_sampling(task: PredictionTask, sampler: LeadSampler) -> Prediction:
    """Give the mean of enough samples, or the reason why they could not be drawn."""
    try:
        leads = _draw_enough(task, sampler)
        losses = _split_loss(task, sampler, leads) if task.split else None
    except KcutError as error:
        return Prediction(None, str(error))
    cut, raw_cut = (task.scored.problem.random_cut + leads.mean(axis=0)).tolist()
    return Prediction(cut, sampler.method.format(len(leads)), _stderr(leads[:, 0]), raw_cut, losses)


def _draw_enough(task: PredictionTask, sampler: LeadSampler) -> Floats:
    """Draw a few samples, and from their scatter as many as it takes. Without an ideal, the noisy lead counts."""
    leads = sampler.draw(sampler.most if task.precision == inf else sampler.first, ALL_SOURCES)
    while 1 < len(leads) < sampler.most:
        lead = leads[:, 0].mean() if task.ideal_lead is None else task.ideal_lead
        needed = sampler.count_needed(task, leads[:, 0].std(ddof=1), lead)
        if needed <= len(leads):
            break
        leads = sampler.draw(int(min(_MARGIN * needed, sampler.most)), ALL_SOURCES)
    return leads


def _stderr(samples: Floats) -> float:
    return float(samples.std(ddof=1) / np.sqrt(len(samples))) if np.ptp(samples) else 0.0


def _split_loss(task: PredictionTask, sampler: LeadSampler, leads: Floats) -> Losses:
    """Draw again with each source of errors alone. Under one seed the two meet the same luck, which cancels."""
    mitigated, raw = leads.T
    count = max(len(leads) // 3, 2)
    noiseless = sampler.draw(count, 0)[:, 0] if task.ideal_lead is None else np.array([task.ideal_lead])
    gaps = (sampler.draw(count, IDLING) - sampler.draw(count, GATES))[:, 0]
    return Losses.split(
        both=float(noiseless.mean() - mitigated.mean()),
        gap=float(gaps.mean()),
        readout=float((mitigated - raw).mean()),
        stderr=hypot(*map(_stderr, (noiseless, mitigated, gaps))) / 2,
    )

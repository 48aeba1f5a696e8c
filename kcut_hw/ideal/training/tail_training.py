"""The former entry to training on the CVaR."""

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ideal.objective import make_objective
from kcut_hw.ideal.training.trainer import Trainer, Training
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress


def train_tail(graph: Graph, ansatz: Ansatz, alpha: float, start: Training, progress: Progress) -> Training:
    """Train as many layers as `start` has on the CVaR."""
    trainer = Trainer(graph, ansatz, objective=make_objective(alpha), progress=progress)
    return trainer.train(start.angles.layers)

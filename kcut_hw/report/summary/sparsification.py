"""What a sparsified phase separator leaves out. A share of its own ideal's lead, alone, would flatter it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kcut_hw.analysis.decode import count_vertices_on_chip
from kcut_hw.analysis.score import Score, score_cut

if TYPE_CHECKING:
    from kcut_hw.ansatz.ansatz import Ansatz
    from kcut_hw.ideal.evaluation import Ideal
    from kcut_hw.problem.optimum import Optimum
    from kcut_hw.transpile.readout import Readout


@dataclass(frozen=True)
class Sparsification:
    """How much of the graph a sparsified circuit holds, and how it stands beside the full ansatz.

    Attributes:
        full_ideal: the noiseless value of the same encoding and mixer with all edges, at p=1.
    """

    vertices: int
    vertices_on_chip: int
    full_ideal: Score


def summarise_sparsification(
    ansatz: "Ansatz | None", readout: "Readout", full_ideal: "Ideal | None", optimum: "Optimum"
) -> Sparsification | None:
    """Give None for an ansatz with all edges, and for a circuit that is not ours."""
    if not (ansatz and ansatz.kept_edges):
        return None
    full = score_cut(full_ideal.cut if full_ideal else None, optimum)
    return Sparsification(len(readout), count_vertices_on_chip(readout), full)


def name_ideal(sparsification: Sparsification | None) -> str:
    """Name the noiseless value of the circuit itself."""
    return "sparsified ideal" if sparsification else "ideal"


def list_ideals(ideal: Score, sparsification: Sparsification | None) -> dict[str, Score]:
    """Give the circuit's own ideal by its name, and the full ansatz's beside it if that is another."""
    full = {"full ideal": sparsification.full_ideal} if sparsification else {}
    return {name_ideal(sparsification): ideal, **full}

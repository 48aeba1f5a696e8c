"""A finished cell's numbers. They are kept beside its shots, so that resuming does not analyse them again."""

from pathlib import Path
from typing import Any

from kcut_hw.analysis.score import score_cut
from kcut_hw.system.files import write_atomically
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.store.folder import RECORD, SHOTS
from kcut_hw.workflow.study.table import ANALYSIS, Numbers

NUMBERS = "row.json"


def keep_numbers(result: Result) -> Numbers:
    """Give a cell's numbers, and write them into its folder."""
    record, cvar, extrapolated = result.record, result.cvar, result.extrapolated
    cost, kept = record.circuit.cost, result.kept_edges
    baselines: dict[str, Any] = {f"{name}_ratio": score.ratio for name, score in result.baselines.items()}
    numbers = Numbers(
        analysis=ANALYSIS,
        source=result.record.source,
        device=result.record.backend,
        qubits=cost.qubits,
        two_qubit_gates=cost.two_qubit_gates,
        two_qubit_depth=cost.two_qubit_depth,
        shots=result.shots,
        optimum=result.optimum.value,
        optimum_proven=result.optimum.proven,
        random_ratio=result.random.ratio,
        ideal_ratio=result.ideal.ratio,
        predicted_ratio=result.predicted.ratio,
        raw_ratio=result.raw.ratio,
        raw_stderr=result.raw.stderr,
        mitigated_ratio=result.mitigated.ratio,
        mitigated_stderr=result.mitigated.stderr,
        postselected_ratio=result.postselected.ratio,
        postselected_stderr=result.postselected.stderr,
        qpu_seconds=result.qpu_seconds,
        qpu_resource_units=result.qpu_resource_units,
        **baselines,
        polished_ratio=result.polished.ratio,
        polished_random_ratio=score_cut(result.polished.random_cut, result.optimum).ratio,
        kept_edges=len(kept) if kept else None,
        ran=_describe_ansatz(result) if record.search_space else None,
        cvar_ratio=cvar.ratio if cvar else None,
        cvar_stderr=cvar.stderr if cvar else None,
        cvar_random_ratio=score_cut(cvar.random_cut, result.optimum).ratio if cvar else None,
        extrapolated_ratio=extrapolated.ratio if extrapolated else None,
        extrapolated_stderr=extrapolated.stderr if extrapolated else None,
        ideal_truncation=record.ideal.truncation or None,
    )
    write_atomically(result.folder / NUMBERS, numbers.model_dump_json(indent=1).encode())
    return numbers


def _describe_ansatz(result: Result) -> str:
    ansatz, angles = result.record.qaoa
    fixed = ", fixed vertex" if ansatz.fix_vertex else ""
    caveat = " (not the paper's ansatz)" if ansatz.kept_edges else ""
    return f"{ansatz.label}{fixed}, p={angles.layers}{caveat}"


def read_numbers(folder: Path) -> Numbers | None:
    """Give None unless the run is whole and its numbers can be read."""
    if not all((folder / name).exists() for name in (RECORD, SHOTS)):
        return None
    try:
        numbers = Numbers.model_validate_json((folder / NUMBERS).read_bytes())
    except (OSError, ValueError):
        return None
    # Older numbers are made again from the shots, which needs no network.
    return numbers if numbers.analysis >= ANALYSIS else None

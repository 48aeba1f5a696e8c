"""Counts that were measured elsewhere, kept and analysed as a run that has no circuit."""

import os
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from kcut_hw.analysis.counts import read_counts
from kcut_hw.analysis.decode import count_clbits
from kcut_hw.arrays import Floats
from kcut_hw.errors import InputError
from kcut_hw.execution.accounts import Account
from kcut_hw.execution.job import supply_samples
from kcut_hw.execution.readout_errors import read_readout_errors
from kcut_hw.options.option import Options
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.system.keyed import digest
from kcut_hw.transpile.given.loading import load_readout
from kcut_hw.transpile.given.readout import read_readout
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.sampling import Sampled, conclude_run
from kcut_hw.workflow.store.folder import find_run, hold_folder, keep_record
from kcut_hw.workflow.store.identity import identify_graph
from kcut_hw.workflow.store.record import Supplied, record_supplied
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.store.shots import keep_samples

# Far more than any device has. A higher number in a readout map is a slip.
_MOST_CLBITS = 2**20


def analyse_counts(problem: Problem, counts: Any, graph_name: str, options: Options) -> Result:
    """Check the counts, the readout map and any calibration, keep them in a run folder, and give the result.

    Raises:
        InputError: if they do not fit each other or the problem, or the folder holds another run.
    """
    progress = options["progress"]
    supplied = _describe_counts(problem, counts, options["readout"])
    readout_errors = _read_calibration(options["calibration"], supplied)
    progress("Reading the counts", 0, None)
    counted = read_counts(counts, count_clbits(supplied.readout))

    identity = digest(
        graph=identify_graph(problem.graph),
        k=problem.k,
        counts=counted.digest,
        readout=[(entry.clbits, entry.colours) for entry in supplied.readout],
        measured=supplied.measured,
        readout_errors=None if readout_errors is None else readout_errors.tolist(),
        cvar=options["cvar"],
    )
    out = options["out"]
    folder = Path("runs", f"k{problem.k}-supplied-{identity[:10]}") if out is None else Path(out)
    record = find_run(folder, identity) or record_supplied(
        problem,
        find_optimum(problem, progress=progress),
        supplied,
        request=identity,
        graph_name=graph_name,
        shots=len(counted.shots),
        options=options,
    )
    progress("Analysing the shots", 0, None)
    samples = supply_samples(counted.shots, readout_errors)
    with hold_folder(folder):
        run = Run(folder, keep_record(folder, record), Account())
        keep_samples(run, [samples])
    return conclude_run(Sampled(run, samples, fresh=True))


def _describe_counts(problem: Problem, counts: Any, source: Any) -> Supplied:
    entries = load_readout(source)
    readout = read_readout(entries, problem, range(_MOST_CLBITS))
    width = count_clbits(readout)
    if not width:
        raise InputError("The readout gives no vertex a classical bit.")
    origin = Path(counts).name if isinstance(counts, str | os.PathLike) else "Python"
    return Supplied(readout, origin, _list_measured_qubits(entries, width))


def _list_measured_qubits(entries: Sequence[dict[str, Any]], width: int) -> tuple[int | None, ...] | None:
    """Give the physical qubit of each classical bit that is read, or None unless the entries name them all."""
    measured: list[int | None] = [None] * width
    for entry in entries:
        clbits = entry["clbits"]
        qubits = entry.get("qubits") if clbits else []
        if qubits is None:
            return None
        is_list = hasattr(qubits, "__len__") and len(qubits) == len(clbits)
        if not is_list or not all(isinstance(qubit, Integral) and int(qubit) >= 0 for qubit in qubits):
            raise InputError(
                f"The readout of {entry['vertex']} has the qubits {qubits!r:.40}. "
                "It needs the number of a physical qubit for each of its classical bits."
            )
        for clbit, qubit in zip(clbits, qubits, strict=True):
            measured[clbit] = int(qubit)
    return tuple(measured)


def _read_calibration(source: Any, supplied: Supplied) -> Floats | None:
    if source is None:
        return None
    if supplied.measured is None:
        raise InputError(
            "A calibration needs `qubits` in each entry of the readout: the physical qubit of each of its clbits.",
            "A compilation's readout has them. A build's has none, since it knows no device.",
        )
    return read_readout_errors(source, supplied.measured)

"""Training on a device, with the file of a measured landscape."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from kcut_hw.choice.search_space import Share
from kcut_hw.execution.accounts import AccountSource
from kcut_hw.execution.backends import BackendSource
from kcut_hw.options import defaults
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.report.landscape import SUFFIXES, write_measured_landscape
from kcut_hw.system.files import check_output_file, spare_input
from kcut_hw.transpile.profile import ProfileSource
from kcut_hw.transpile.region import QubitSource
from kcut_hw.workflow.paid.quote import Confirm
from kcut_hw.workflow.paid.send import Consent
from kcut_hw.workflow.qaoa import EncodingSource
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.result import with_own_labels
from kcut_hw.workflow.tuning.result import Tuning
from kcut_hw.workflow.tuning.rounds import tune_request

_OWN = {"rounds", "landscape", "out", "yes", "confirm", "resend", "progress"}


def tune(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    fix_vertex: bool = False,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ramp: float | None = None,
    cvar: float | None = None,
    profile: ProfileSource = defaults.PROFILE,
    qubits: QubitSource = None,
    avoid_qubits: QubitSource = None,
    keep_edges: Share = None,
    auto: bool = False,
    rounds: int = defaults.ROUNDS,
    shots: int = defaults.SHOTS,
    landscape: str | os.PathLike[str] | None = None,
    seed: int = defaults.SEED,
    engine: Literal["auto", "aer", "fast"] = defaults.ENGINE,
    noise_scale: float = defaults.NOISE_SCALE,
    account: AccountSource = None,
    instance: str | None = None,
    out: str | os.PathLike[str] | None = None,
    name: str | None = None,
    yes: bool = False,
    confirm: Confirm | None = None,
    resend: bool = False,
    progress: Progress = silent,
) -> Tuning:
    """Improve the angles from measured shots, in `rounds` jobs and a last one that checks the gain.

    `shots` are for each circuit. With `landscape`, the first round is a grid, which is written to that file. The
    rest is as in `run`: one consent covers all jobs, and the same call picks its folder up.
    """
    asked = dict(locals())
    if landscape is not None:
        check_output_file(Path(landscape), SUFFIXES)
        spare_input(graph, landscape)
    consent, request = (
        Consent(yes, confirm, resend),
        make_request(**{key: asked[key] for key in asked.keys() - _OWN}),
    )
    found = tune_request(
        request, rounds, None if out is None else Path(out), consent, progress, grid=landscape is not None
    )
    if landscape is not None:
        write_measured_landscape(Path(landscape), found)
    return with_own_labels(found, request.qaoa.graph.labels)

"""What names a run. The same name finds the same folder, and so keeps a job from being paid for twice.

Every part is spelt out, here or by an option's `naming` in the table, and none follows from the shape of a class.
A new option must add nothing while it is at its default. tests/workflow/store/identity_test.py pins the released names.
"""

import re
from pathlib import Path
from typing import Any

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.mixer import list_operators
from kcut_hw.ansatz.mixers import MIXERS
from kcut_hw.choice.search_space import LISTED
from kcut_hw.options.option import Naming
from kcut_hw.options.table import DEFAULT_PROFILE, select_named, select_set
from kcut_hw.problem.graph import Graph
from kcut_hw.system.keyed import digest
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.profile import load_profile
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.store.record import store_labels

# A later key of profiles must not go here, where it would rename every simulated run.
_SETTINGS = (
    "effort", "qiskit_seeds", "qiskit_level", "fix_vertex", "train_with_noise", "max_gate_error",
    "max_readout_error", "dynamical_decoupling", "twirl_gates", "twirl_measurements", "fractional_gates",
)  # fmt: skip
# These change only jobs on real devices.
_LATER_SETTINGS = ("rep_delay",)


def identify_request(request: Request) -> str:
    """Give the same digest for the same content, whatever the graph's or the profile's file is called.

    For a real device it needs no network, and holds nothing that changes while a job waits.
    """
    angles, space = request.angles, request.search_space
    # For a choice, the words that were given count, and not what they led to.
    additions: dict[str, Any] = {
        "keep_edges": request.ansatz.kept_edges if space.share == LISTED else space.share,
        "auto": list(space.open) if space.is_auto else None,
    }
    additions |= request.region.to_dict()
    additions["circuit"] = request.given and request.given.spell_out()
    return digest(
        graph=identify_graph(request.graph),
        ansatz=_identify_ansatz(request.ansatz),
        layers=request.layers,
        angles=angles and {"gammas": angles.gammas, "betas": angles.betas},
        profile=_identify_settings(request),
        **_identify_device(request),
        **select_named(request.options, Naming.ALWAYS),
        **select_set(request.options),
        **{key: value for key, value in additions.items() if value is not None},
    )


def name_folder(request: Request, identity: str) -> Path:
    """Give the run folder for a user who names none."""
    backend = re.sub(r"[^\w-]+", "-", request.backend_name)
    if not request.is_paid and request.opened.is_rehearsal:
        backend = f"aer-{backend}"
    return Path("runs") / f"k{request.problem.k}-{backend}-{identity[:10]}"


def name_cell(identity: str) -> str:
    """Give the run folder within a study."""
    return identity[:16]


def identify_graph(graph: Graph) -> dict[str, Any]:
    return {"labels": store_labels(graph), "edges": graph.edges.tolist(), "weights": graph.weights.tolist()}


def _identify_settings(request: Request) -> dict[str, Any]:
    settings = {key: getattr(request.profile, key) for key in _SETTINGS}
    # A fixed vertex counts as a setting, whether a profile or an option asked for it.
    settings["fix_vertex"] = request.ansatz.fix_vertex
    if not request.is_paid:
        return settings
    # An upgrade may change a default, and must not lead to a second job.
    usual = load_profile(DEFAULT_PROFILE)
    settings |= {key: getattr(request.profile, key) for key in _LATER_SETTINGS}
    return {key: value for key, value in settings.items() if value != getattr(usual, key)}


def _identify_device(request: Request) -> dict[str, Any]:
    device: dict[str, Any] = {"backend": request.backend_name, "calibration": None}
    if not request.is_paid:
        device["calibration"] = identify_calibration(request.opened.device.calibration)
        if request.opened.own_noise is not None:
            device["own_noise"] = request.opened.own_noise
    return device


def identify_calibration(calibration: Calibration) -> dict[str, Any]:
    """Spell out a calibration under the keys that released names were made with."""
    return {
        "qubits": [
            {"t1": q.t1, "t2": q.t2, "misread": q.readout_errors, "readout_seconds": q.readout_seconds}
            for q in calibration.qubits
        ],
        "gates": [
            {"name": g.name, "qubits": g.qubits, "error": g.error, "seconds": g.seconds}
            for g in calibration.gates
        ],
        "date": calibration.date,
    }


def _identify_ansatz(ansatz: Ansatz) -> dict[str, Any]:
    encoding, mixer = ansatz.encoding, ansatz.mixer
    table: dict[str, Any]
    if mixer.name in MIXERS:
        flips = [{"mask": flip.mask, "conditions": flip.conditions} for flip in mixer.flips]
        table = {"name": mixer.name, "flips": flips, "grover": mixer.grover}
    else:
        # An own mixer is its operators, however they were written.
        table = {"operators": list(map(sorted, list_operators(mixer, encoding)))}
    return {"encoding": {"name": encoding.name, "colours": encoding.colours}, "mixer": table}

"""What names a run. The same name finds the same folder, and so keeps a job from being paid for twice.

Every part is spelt out here, and none follows from the shape of a class. A new option must add nothing while it is
at its default. tests/workflow/store/identity_test.py pins the released names.
"""

import re
from pathlib import Path
from typing import Any

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.options import defaults
from kcut_hw.problem.graph import Graph
from kcut_hw.system.keyed import digest
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.profile import load_profile
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.store.record import store_labels

# A later key of profiles must not go here, where it would rename every simulated run. Add it only where it is set.
_SETTINGS = (
    "effort", "qiskit_seeds", "qiskit_level", "fix_vertex", "train_with_noise", "max_gate_error",
    "max_readout_error", "dynamical_decoupling", "twirl_gates", "twirl_measurements", "fractional_gates",
)  # fmt: skip


def identify_request(request: Request) -> str:
    """Give the same digest for the same content, whatever the graph's or the profile's file is called.

    For a real device it needs no network, and holds nothing that changes while a job waits.
    """
    qaoa, settings = request.qaoa, identify_settings(request)
    device: dict[str, Any] = {"backend": request.backend_name, "calibration": None}
    if request.is_paid:
        # An upgrade may change a default, and must not lead to a second job.
        usual = load_profile(defaults.PROFILE)
        settings = {key: value for key, value in settings.items() if value != getattr(usual, key)}
    else:
        device["calibration"] = identify_calibration(request.opened.device.calibration)
        if request.opened.own_noise is not None:
            device["own_noise"] = request.opened.own_noise
    return digest(
        graph=identify_graph(qaoa.problem.graph),
        ansatz=_identify_ansatz(qaoa.ansatz),
        layers=qaoa.layers,
        angles=qaoa.angles and {"gammas": qaoa.angles.gammas, "betas": qaoa.angles.betas},
        profile=settings,
        shots=request.shots,
        seed=request.seed,
        engine=request.engine,
        noise_scale=request.noise_scale,
        **device,
        **{key: qubits for key, qubits in request.region.to_dict().items() if qubits},
        **_identify_additions(request),
    )


def _identify_additions(request: Request) -> dict[str, Any]:
    """These are the words that were given, and not what they led to."""
    freedom = request.freedom
    parts = {
        "ramp": request.qaoa.ramp,
        "cvar": request.qaoa.cvar,
        "keep_edges": freedom.share,
        "auto": list(freedom.open) if freedom.is_auto else None,
        "extrapolate": request.extrapolate or None,
    }
    return {key: value for key, value in parts.items() if value is not None}


def name_folder(request: Request, identity: str) -> Path:
    """Give the run folder for a user who names none."""
    backend = re.sub(r"[^\w-]+", "-", request.backend_name)
    is_rehearsal = not request.is_paid and request.opened.is_rehearsal
    return Path("runs") / f"k{request.qaoa.problem.k}-{'aer-' * is_rehearsal}{backend}-{identity[:10]}"


def name_cell(identity: str) -> str:
    """Give the run folder within a study."""
    return identity[:16]


def identify_graph(graph: Graph) -> dict[str, Any]:
    return {"labels": store_labels(graph), "edges": graph.edges.tolist(), "weights": graph.weights.tolist()}


def identify_settings(request: Request) -> dict[str, Any]:
    """A fixed vertex counts as a setting, whether a profile or an option asked for it."""
    settings = {key: getattr(request.profile, key) for key in _SETTINGS}
    return settings | {"fix_vertex": request.qaoa.ansatz.fix_vertex}


def identify_calibration(calibration: Calibration) -> dict[str, Any]:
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
    flips = [{"mask": flip.mask, "conditions": flip.conditions} for flip in mixer.flips]
    return {
        "encoding": {"name": encoding.name, "colours": encoding.colours},
        "mixer": {"name": mixer.name, "flips": flips, "grover": mixer.grover},
    }

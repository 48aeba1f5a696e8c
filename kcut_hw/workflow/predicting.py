"""All that a run would say, with no shots and no job, for our circuit or for anyone's."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit

from kcut_hw.analysis.predicted import describe_ideal, describe_prediction, score_prediction
from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.choice.search_space import Share
from kcut_hw.errors import InputError
from kcut_hw.execution.backends import BackendSource
from kcut_hw.execution.ibm.account import AccountSource
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.noise.prediction.predict import evaluate_circuit
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.noise.prediction.scoring import Scoring
from kcut_hw.options import defaults
from kcut_hw.options.spelling import option
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.system.files import check_output_file
from kcut_hw.transpile.check.foreign import adopt_circuit
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.profile import ProfileSource
from kcut_hw.transpile.region import QubitSource
from kcut_hw.workflow import steps
from kcut_hw.workflow.choosing import choose
from kcut_hw.workflow.compilation import Compilation, describe_choice, describe_circuit
from kcut_hw.workflow.compiling import CIRCUIT_SUFFIXES, save_circuit
from kcut_hw.workflow.noiseless import Inspection, Simulation, simulate_at
from kcut_hw.workflow.qaoa import EncodingSource
from kcut_hw.workflow.request import Request, make_request

# None of these can go with a circuit that is given, and the keys are null for one.
_OUR_OPTIONS = (
    "encoding",
    "mixer",
    "fix_vertex",
    "layers",
    "gammas",
    "betas",
    "ramp",
    "cvar",
    "qubits",
    "avoid_qubits",
    "keep_edges",
    "auto",
    "out",
)
_OUR_KEYS = (
    "encoding",
    "mixer",
    "layers",
    "gammas",
    "betas",
    "angles_origin",
    "fixed_vertex",
    "kept_edges",
    "cvar",
    "profile",
    "allowed_qubits",
    "avoided_qubits",
    "chosen",
)


@dataclass(frozen=True, repr=False)
class Forecast(Inspection):
    """What a circuit should give. `ours` is None for a circuit that the user brought."""

    request: Request = field(compare=False)
    compiled: Compiled
    ideal_value: Ideal
    prediction: Prediction
    ours: tuple[Simulation, Compilation] | None = None

    @property
    def ideal(self) -> Score:
        return score_cut(self.ideal_value.cut, self.optimum)

    @property
    def predicted(self) -> Score:
        return score_prediction(self.prediction, self.optimum)

    @property
    def circuit(self) -> QuantumCircuit:
        return self.compiled.circuit

    def to_dict(self) -> dict[str, Any]:
        device = self.request.opened.device
        values = {
            **self.describe_problem(),
            **dict.fromkeys(_OUR_KEYS),
            **describe_circuit(self.compiled),
            "notes": [],
        }
        if self.ours:
            simulation, compilation = self.ours
            values |= (
                simulation.to_dict()
                | compilation.to_dict()
                | {"chosen": describe_choice(compilation.chosen, self.optimum)}
            )
            values |= simulation.describe_baselines() if simulation.ansatz.kept_edges else {}
        return {
            **values,
            **{
                "backend": device.name,
                "calibration_date": device.calibration.date,
                "noise_scale": self.request.noise_scale,
            },
            **describe_ideal(self.ideal_value, self.optimum),
            **describe_prediction(self.prediction, self.optimum),
        }


def predict(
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
    seed: int = defaults.SEED,
    noise_scale: float = defaults.NOISE_SCALE,
    account: AccountSource = None,
    instance: str | None = None,
    circuit: QuantumCircuit | None = None,
    readout: Sequence[Mapping[str, Any]] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Forecast:
    """Give the ideal value, the prediction and the range to expect from the real device.

    With `circuit` and `readout`, they are of that bound, measured circuit, which must be native to the backend.
    """
    asked = dict(locals())
    if circuit is not None or readout is not None:
        if given := [name for name in _OUR_OPTIONS if asked[name] is not None and asked[name] is not False]:
            raise InputError(f"A given circuit is predicted as it is. Leave out {option(given[0])}.")
    elif out is not None:
        check_output_file(Path(out), CIRCUIT_SUFFIXES)
    request = make_request(
        **{name: asked[name] for name in asked.keys() - {"circuit", "readout", "out", "progress"}}
    )
    if circuit is not None or readout is not None:
        return _predict_foreign(request, circuit, readout, progress)
    found = predict_request(request, progress)
    if out is not None:
        save_circuit(found.circuit, Path(out))
    return found


def predict_request(
    request: Request, progress: Progress, shared: steps.Shared = steps.NOTHING_SHARED
) -> Forecast:
    with steps.warming(request, predicting=True):
        request, shared = choose(request, progress, shared)
        compilation = steps.compile_request(request, progress, shared)
    ideal, prediction = steps.forecast(request, compilation, progress, shared)
    qaoa, optimum = request.qaoa, shared.optimum or find_optimum(request.qaoa.problem, progress=progress)
    simulation = simulate_at(qaoa, Training(compilation.angles, compilation.angles_origin), ideal, optimum)
    return Forecast(
        qaoa.problem, optimum, request, compilation.compiled, ideal, prediction, (simulation, compilation)
    )


def _predict_foreign(request: Request, circuit: object, readout: object, progress: Progress) -> Forecast:
    problem, device = request.qaoa.problem, request.opened.device
    compiled = adopt_circuit(circuit, readout, problem, device)
    ideal = evaluate_circuit(
        Scoring(problem, compiled.native, None, compiled.readout, device.calibration), progress
    )
    noise, is_real = request.executor.expect_noise(device.calibration), request.noise_scale == 1
    prediction = steps.predict(problem, compiled, noise, request.seed, progress, ideal=ideal, is_real=is_real)
    return Forecast(problem, find_optimum(problem, progress=progress), request, compiled, ideal, prediction)

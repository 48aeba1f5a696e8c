from dataclasses import replace

import numpy as np
import pytest

import kcut_hw
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.execution.backends import Backend
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.workflow.plan import device
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.request import make_request
from tests.noise.exact import QUICK, mean_cut, noisy_distribution, uneven_device
from tests.oracles import random_graph
from tests.standin.harness import set_profile
from tests.studies import enter, read_table, write_study

TUNING = QUICK.model_copy(update={"train_with_noise": True})
GRAPH, DEVICE = random_graph(2, 4, density=1), uneven_device(4, ("cz",), error=0.03)


def make_plan(profile, **options):
    return Plan(
        replace(make_request(GRAPH, 2, backend="", profile=profile, **options), place=Backend(DEVICE))
    )


def test_training_with_noise_raises_aers_exact_noisy_cut():
    peak = make_plan(QUICK).angles
    start = Training(Angles((1.1 * peak.gammas[0],), (0.9 * peak.betas[0],)), "trained")
    cuts = []
    for plan in (make_plan(QUICK), make_plan(TUNING)):
        Plan.training.supply(plan, start)
        shots = noisy_distribution(plan.compiled.native, DEVICE.calibration, readout=False)
        cuts.append(mean_cut(plan.request.problem, plan.compiled, shots))
    assert cuts[1] > cuts[0]
    assert plan.final_training.origin == "trained; then refined against the predicted noise"


@pytest.mark.parametrize(
    ("options", "said"), [({"gammas": [0.5], "betas": [0.2]}, "given"), ({"layers": 2}, "not refined")]
)
def test_given_angles_and_deeper_circuits_are_not_refined(options, said):
    plan = make_plan(TUNING, **options)
    assert plan.angles == plan.training.angles
    assert said in plan.final_training.origin


@pytest.mark.parametrize(
    ("change", "shared"),
    [
        ({"shots": 7}, {"optimum", "training", "ideal", "routing", "compiled", "prediction"}),
        ({"noise_scale": 0.5}, {"optimum", "training", "ideal", "routing", "compiled"}),
        ({"seed": 1}, {"optimum", "training", "ideal"}),
        ({"ramp": 0.3}, {"optimum", "routing"}),
        ({"fix_vertex": True}, {"optimum"}),
    ],
)
def test_plans_share_just_the_stages_that_an_option_leaves_alone(change, shared):
    first, alone = make_plan(QUICK), make_plan(QUICK, **change)
    second = Plan(replace(alone.request, problem=first.request.problem), found=first.found)
    stages = ("optimum", "training", "ideal", "routing", "compiled", "prediction")
    assert {stage for stage in stages if getattr(first, stage) is getattr(second, stage)} == shared
    assert (second.compiled.native, second.prediction) == (alone.compiled.native, alone.prediction)


@pytest.mark.parametrize("setting", ["fix_vertex", "train_with_noise"])
def test_a_study_routes_once_and_runs_what_a_single_run_would(setting, tmp_path, monkeypatch):
    enter(tmp_path, monkeypatch)
    set_profile(effort=0.003, **{setting: True})
    write_study(noise_scale=[1, 0.5])
    routed, route = [], device.route_circuit
    monkeypatch.setattr(device, "route_circuit", lambda *a, **o: routed.append(a) or route(*a, **o))
    kcut_hw.run_study("s.toml", "out", workers=0)
    assert len(routed) == 1
    cell = kcut_hw.collect(f"out/{read_table()[0]['folder']}")
    alone = kcut_hw.run("g.txt", 2, backend="fake_manila", profile="p.toml", shots=100)
    assert (cell.record.compiled, cell.raw) == (alone.record.compiled, alone.raw)


def test_numpy_scalars_serve_for_every_number_and_name_the_same_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(whole, real):
        return kcut_hw.run(
            [(whole(0), whole(1), real(1.5)), (whole(1), whole(2), real(2))], whole(2), backend="fake_manila",
            profile=QUICK, layers=whole(1), gammas=[real(0.5)], betas=[real(0.25)], shots=whole(100), seed=whole(3),
            noise_scale=real(0.5),
        )  # fmt: skip

    odd, plain = run(np.uint8, np.float32), run(int, float)
    assert (odd.folder, repr(odd.to_dict())) == (plain.folder, repr(plain.to_dict()))

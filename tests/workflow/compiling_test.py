from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.ideal.training import Training
from kcut_hw.progress import silent
from kcut_hw.workflow.compiling import compile_trained
from kcut_hw.workflow.request import choose_angles, make_qaoa
from tests.noise.exact import QUICK, mean_cut, noisy_distribution, uneven_device
from tests.oracles import random_graph

TUNING = QUICK.model_copy(update={"train_with_noise": True})
GRAPH, DEVICE = random_graph(2, 4, density=1), uneven_device(4, ("cz",), error=0.03)


def test_training_with_noise_raises_aers_exact_noisy_cut():
    qaoa = make_qaoa(GRAPH, 2)
    peak = choose_angles(qaoa, silent).angles
    start = Training(Angles((1.1 * peak.gammas[0],), (0.9 * peak.betas[0],)), "trained")
    plain, tuned = (compile_trained(qaoa, start, DEVICE, profile, 0, silent) for profile in (QUICK, TUNING))
    before, after = (
        mean_cut(qaoa.problem, c, noisy_distribution(c.native, DEVICE.calibration, readout=False))
        for c in (plain.compiled, tuned.compiled)
    )
    assert after > before
    assert tuned.angles_origin == "trained; then refined against the predicted noise"


def test_given_angles_and_deeper_circuits_are_not_refined():
    for qaoa, said in (
        (make_qaoa(GRAPH, 2, gammas=[0.5], betas=[0.2]), "given"),
        (make_qaoa(GRAPH, 2, layers=2), "not refined"),
    ):
        training = choose_angles(qaoa, silent)
        found = compile_trained(qaoa, training, DEVICE, TUNING, 0, silent)
        assert found.angles == training.angles
        assert said in found.angles_origin

from collections import Counter

import numpy as np
import pytest

import kcut_hw
from kcut_hw.transpile.lowering.folding import fold_circuit
from tests.devices import MadeUpBackend, exact_distribution, line
from tests.noise.exact import QUICK, small_case
from tests.standin.harness import RUN, call, call_json, set_profile
from tests.standin.processor import decode


@pytest.mark.parametrize("gates", [("cz",), ("ecr",), ("cz", "rzz")], ids="+".join)
def test_folding_changes_no_noiseless_shot(gates):
    _, compiled, calibration = small_case(3, "subspace", "lx", 3, 2, gates)
    folded = fold_circuit(compiled, calibration)
    assert folded.native.two_qubit_gates == 3 * compiled.native.two_qubit_gates
    np.testing.assert_allclose(
        exact_distribution(folded.circuit), exact_distribution(compiled.circuit), atol=1e-9
    )


@pytest.mark.parametrize(("encoding", "gates"), [("subspace", ("ecr",)), ("less-than-k", ("cz", "rzz"))])
def test_extrapolation_removes_most_of_the_bias(encoding, gates, tmp_path, caplog):
    backend = MadeUpBackend(line(8), gates, error=0.005, t1=1e-4, t2=1e-4)
    options = {"backend": backend, "profile": QUICK, "engine": "fast", "shots": 60_000, "out": tmp_path}
    run = kcut_hw.run("complete:n=4", 3, encoding=encoding, extrapolate=True, **options)
    assert abs(run.extrapolated.ratio - run.ideal.ratio) < (run.ideal.ratio - run.mitigated.ratio) / 3
    assert any("leaves out the bias" in note for note in run.notes)
    assert "slower method" not in caplog.text


@pytest.mark.parametrize(("error", "shots"), [(0.15, 200), (0.001, 1)])
def test_too_little_signal_gives_no_extrapolation(error, shots, tmp_path):
    backend = MadeUpBackend(line(4), error=error)
    run = kcut_hw.run(
        "complete:n=4", 2, backend=backend, profile=QUICK, extrapolate=True, shots=shots, out=tmp_path
    )
    assert run.to_dict()["extrapolated"] is None
    assert any("too little signal" in note for note in run.notes)


@pytest.mark.parametrize("twirl", [False, True])
def test_the_folds_reach_the_service_and_are_in_the_quote(service, twirl):
    set_profile(twirl_gates=twirl)
    service.statuses = ["Completed"]
    assert "one of them folded" in call(f"{RUN} --extrapolate").stderr
    gates = call_json("collect r")["two_qubit_gates"]
    (job,) = service.jobs
    assert Counter(item.circuit.count_ops().get("cx", 0) for item in decode(job.request["params"]).items) == {
        gates: 1,
        3 * gates: 1,
        0: 2,
    }

"""Own mixers and listed edges, from the router to the run folder."""

import json
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import kcut_hw
from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.execution.job import Job
from kcut_hw.execution.simulators.simulator import Simulator
from kcut_hw.noise.prediction.predict import predict_cut
from kcut_hw.noise.prediction.scoring import ScoredCircuit
from kcut_hw.options.option import check_options
from kcut_hw.options.table import RunOptions
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.check.algebraic import prove_circuit
from kcut_hw.transpile.check.faults import WrongCircuitError
from kcut_hw.workflow.repeating import spell_command
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.store.identity import identify_request
from tests.devices import compile_qaoa, exact_cut
from tests.noise.exact import QUICK, STOCK, mean_cut, noisy_distribution, p_value, some_angles, uneven_device
from tests.oracles import dense_cut, random_graph
from tests.own_mixers import CASES, make_case, paulis, plain_cut, random_operator
from tests.standin.harness import call_json

SMALL = {"backend": "fake_manila", "profile": QUICK, "shots": 200, "engine": "fast"}
SQUARE = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("d", "a", 4), ("a", "c", 0)]


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compile_case(name, layers, profile=QUICK):
    ansatz, matrices = make_case(name)
    order = 5 // ansatz.encoding.qubits if ansatz.encoding.qubits < 3 else 2
    graph = random_graph(order, order)
    device = uneven_device(order * ansatz.encoding.qubits + order % 2, ("cz",), error=0.003)
    return graph, ansatz, matrices, device, compile_qaoa(graph, ansatz, some_angles(layers), device, profile)


def name_request(graph=SQUARE, k=2, **options):
    return identify_request(make_request(graph, k, **check_options(RunOptions, SMALL | options)))


@pytest.mark.parametrize("name", CASES)
def test_the_routed_circuit_is_proven_and_gives_the_definitions_cut_on_aer(name):
    graph, ansatz, matrices, _, compiled = compile_case(name, 2)
    assert compiled.cost.check == "algebraic"
    assert exact_cut(compiled, graph) == pytest.approx(plain_cut(graph, ansatz, matrices, some_angles(2)))


def test_qiskit_routes_it_too():
    graph, ansatz, matrices, _, compiled = compile_case("complex", 2, STOCK)
    assert exact_cut(compiled, graph) == pytest.approx(plain_cut(graph, ansatz, matrices, some_angles(2)))


def test_the_proof_refuses_the_operators_in_another_order():
    graph, _, matrices, _, compiled = compile_case("complex", 1)
    other = make_ansatz(3, mixer=matrices[::-1])
    with pytest.raises(WrongCircuitError, match="mixer"):
        prove_circuit(
            compiled.native,
            compiled.readout,
            compiled.blueprint,
            make_instance(graph, other),
            other,
            some_angles(1),
        )


@pytest.mark.parametrize(("name", "layers"), [("complex", 1), ("complex", 2), ("terms", 2), ("qubit", 1)])
def test_shots_and_predictions_follow_the_exact_noisy_distribution(name, layers):
    graph, ansatz, _, device, compiled = compile_case(name, layers)
    problem, calibration = Problem(graph, ansatz.encoding.k), device.calibration
    exact = noisy_distribution(compiled.native, calibration)
    (samples,) = Simulator("fast").sample(Job((compiled,), calibration, 20_000, 1))
    assert p_value(samples.shots, exact) > 1e-3
    scored = ScoredCircuit(problem, compiled.native, compiled.blueprint, compiled.readout, calibration)
    found = predict_cut(scored, effort=0.1, split=False)
    error = 3.5 * found.stderr + found.truncation + 1e-9
    assert found.raw_cut == pytest.approx(mean_cut(problem, compiled, exact), abs=error)


@pytest.mark.parametrize("engine", ["fast", "aer"])
def test_without_noise_each_engine_gives_the_ideal(engine):
    options = SMALL | {"shots": 4000, "engine": engine, "noise_scale": 0}
    result = kcut_hw.run("complete:n=2", 3, mixer=CASES["complex"][2], **options)
    assert result.raw.ratio == pytest.approx(result.ideal.ratio, abs=4 * result.raw.stderr)
    assert result.ideal.ratio > 0.75


def test_a_folder_is_named_by_the_mixers_content():
    text = name_request(k=4, mixer="IX<ZI>,XI")
    assert text == name_request(k=4, mixer=" IX<+ZI, ZI>, XI")
    assert text == name_request(k=4, mixer=[paulis(ZX=0.5, IX=0.5), np.kron([[0, 1], [1, 0]], np.eye(2))])
    others = ["XI,IX<ZI>", "IX<-ZI>,XI", [paulis(ZX=0.5, IX=0.5), paulis(XI=1.001)], None]
    assert len({text, *(name_request(k=4, mixer=each) for each in others)}) == 5


def test_a_folder_is_named_by_the_listed_edges_in_any_order():
    two = name_request(keep_edges=[("a", "b"), ("c", "d")])
    assert two == name_request(keep_edges=iter([["d", "c"], {"a", "b"}, ("c", "a")]))
    others = [[("a", "b"), ("b", "c")], [("a", "b")], 0.5, None]
    assert len({two, *(name_request(keep_edges=each) for each in others)}) == 5
    assert name_request(keep_edges=nx.Graph([edge[:2] for edge in SQUARE]).edges) == name_request(
        keep_edges=1
    )


@pytest.mark.parametrize(
    "options",
    [
        {"mixer": [random_operator(4, 2), paulis(X=1)], "layers": 2},
        {"encoding": [[1], [0]], "mixer": "X"},
        {"keep_edges": np.array([[2, 1]]), "mixer": [paulis(Y=1)]},
        {"keep_edges": [(0, 1), (1, 2)], "auto": True, "layers": 1},
    ],
)
def test_a_run_is_stored_whole_and_its_python_repeats_it(options):
    first = kcut_hw.run("complete:n=3", 2, **options, **SMALL | {"profile": "fast"})
    stored = kcut_hw.collect(first.folder).record
    assert stored.ansatz == first.ansatz
    assert ("operators" in (first.folder / "run.json").read_text()) == isinstance(options.get("mixer"), list)
    script = spell_command(stored)
    assert "needs Python" in script
    names = {}
    exec(script, names)
    assert names["result"].ansatz == first.ansatz
    assert names["result"].to_dict()["raw"] == first.to_dict()["raw"]


def test_terms_are_a_flag_and_the_command_repeats_them():
    first = call_json(
        "run complete:n=2 -k 3 --mixer XX<-ZZ>,IX<ZI> --backend fake_manila --profile fast --shots 50"
    )
    (folder,) = Path("runs").iterdir()
    _, *again = shlex.split(spell_command(kcut_hw.collect(folder).record))
    second = call_json(" ".join(again))
    assert (second["mixer"], second["raw"]) == ("XX<-ZZ>,IX<ZI>", first["raw"])


def test_tune_climbs_a_peak_at_a_negative_gamma():
    matrix = random_operator(4, 2)
    if kcut_hw.simulate("complete:n=3", 2, mixer=[matrix]).angles.gammas[0] > 0:
        matrix = matrix.conj()
    tuning = kcut_hw.tune("complete:n=3", 2, mixer=[matrix], rounds=2, landscape="grid.csv", **SMALL)
    assert np.loadtxt("grid.csv", delimiter=",", skiprows=1, usecols=0).max() < 0
    graph = kcut_hw.load_graph("complete:n=3")
    assert plain_cut(graph, tuning.ansatz, [matrix], tuning.angles) > 1.55


@pytest.mark.parametrize("options", [{"keep_edges": 0.5}, {"keep_edges": "auto"}, {"auto": True}])
def test_edges_are_chosen_around_an_own_mixer(options):
    mixer = [random_operator(4, 2)]
    found = kcut_hw.predict(SQUARE, 2, mixer=mixer, layers=1, backend="fake_manila", profile=QUICK, **options)
    assert found.to_dict()["mixer"] == "custom"
    assert found.to_dict()["ideal"]["cut"] > 5


@pytest.mark.parametrize("auto", [False, True])
def test_the_listed_edges_are_the_kept_ones(auto):
    listed = [("c", "b"), ("a", "b")]
    found = kcut_hw.compile_circuit(
        SQUARE, 2, keep_edges=listed, auto=auto, layers=1, backend="fake_manila", profile=QUICK
    )
    assert json.loads(json.dumps(found.to_dict()))["kept_edges"] == [["a", "b"], ["b", "c"]]


def test_listed_edges_give_the_definitions_value():
    result = kcut_hw.run(SQUARE, 2, keep_edges=[("c", "d"), ("a", "d")], **SMALL)
    assert result.ideal.cut == pytest.approx(dense_cut(result.problem.graph, result.ansatz, result.angles))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([], "at least one edge"),
        ([("a", "c")], "whose weight is not 0"),
        ([("a", "b"), ("b", "a")], "between b and a twice"),
        ([("b", "d")], "b and d, between which the graph has no edge"),
        ([("a", "a")], "no edge"),
        ([("a", "e")], "the vertex 'e', which is not in the graph"),
        ([("a", ["b"])], "not in the graph"),
        (["ab"], "a pair of vertices"),
        ([("a", "b", 1)], "a pair of vertices"),
        ([0.5], "a pair of vertices"),
    ],
)
def test_a_wrong_list_of_edges_is_refused(edges, message):
    with pytest.raises(kcut_hw.InputError, match=message):
        name_request(keep_edges=edges)


@pytest.mark.parametrize("auto", [False, True])
def test_too_many_listed_edges_are_refused(auto):
    listed = [(v, v + 1) for v in range(7)]
    with pytest.raises(kcut_hw.InputError, match=r"need.* qubits"):
        kcut_hw.run("complete:n=9", 2, keep_edges=listed, auto=auto, **SMALL)

"""The logical circuit, against dense matrices and Qiskit's own QAOA, and its files and drawing."""

import inspect
import json
from functools import reduce
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit.library import qaoa_ansatz
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from scipy.linalg import expm

import kcut_hw
from kcut_hw.ansatz.ansatz import Angles, list_ansatzes
from kcut_hw.ansatz.mixer import mixer_generators
from kcut_hw.cli import main
from kcut_hw.report.figures.circuit import chart_circuit
from tests.oracles import build_graph, dense_cut, random_graph

ODD = [("$x^2$", "<b>&", -0.25), ("<b>&", "mast 7", 1), ("mast 7", "$x^2$", 3), ("mast 7", "Ærø", 2)]


def unmeasured(circuit, values):
    return Statevector(circuit.remove_final_measurements(inplace=False).assign_parameters(values))


@pytest.mark.parametrize(
    "ansatz", [*list_ansatzes(2), *list_ansatzes(3)], ids=lambda a: f"{a.name}-{a.encoding.k}"
)
def test_each_part_and_the_observable_equal_their_dense_matrices(ansatz):
    graph, encoding = build_graph([(0, 1, 0.7)]), ansatz.encoding
    built = kcut_hw.build(graph, encoding.k, encoding=encoding.name, mixer=ansatz.mixer.name)
    used = np.add.outer(encoding.levels << encoding.qubits, encoding.levels).ravel()
    start = np.kron(encoding.start, encoding.start)
    cut = np.diag(0.7 * np.not_equal.outer(encoding.level_colours, encoding.level_colours).ravel())
    if ansatz.mixer.per_vertex:
        steps = [expm(-0.9j * term) for term in mixer_generators(ansatz.mixer, encoding)]
        mixer = reduce(np.kron, [reduce(np.matmul, steps[::-1])] * 2)
    else:
        mixer = expm(-0.9j * np.outer(start[used], start[used]))
    assert Statevector(built.initial_state).equiv(start)
    for part, wanted in ((built.phase_separator, expm(-0.9j * cut)), (built.mixer, mixer)):
        assert Operator(Operator(part.assign_parameters([0.9])).data[np.ix_(used, used)]).equiv(wanted)
    np.testing.assert_allclose(built.observable.to_matrix()[np.ix_(used, used)], cut, atol=1e-12)


@pytest.mark.parametrize("options", [{}, {"fix_vertex": True}, {"mixer": "grover"}], ids=str)
def test_the_parts_compose_to_the_circuit_which_gives_the_dense_cut(options):
    graph = random_graph(2, 3)
    built = kcut_hw.build(graph, 3, layers=2, **options)
    own = built.initial_state
    for gamma, beta in zip(built.parameters.gammas, built.parameters.betas, strict=True):
        own = own.compose(built.phase_separator.assign_parameters([gamma]))
        own = own.compose(built.mixer.assign_parameters([beta]))
    assert own.parameters == built.circuit.parameters
    state = unmeasured(built.circuit, [0.9, 0.5, 0.4, -0.7])
    assert state.equiv(unmeasured(own, [0.9, 0.5, 0.4, -0.7]))
    wanted = dense_cut(graph, built.ansatz, Angles((0.4, -0.7), (0.9, 0.5)))
    assert state.expectation_value(built.observable) == pytest.approx(wanted)


def test_one_array_binds_ours_its_files_and_qiskits_ansatz_alike_at_eleven_layers(tmp_path):
    graph = random_graph(1, 3)
    edges = zip(graph.edges.tolist(), graph.weights, strict=True)
    cost = SparsePauliOp.from_sparse_list([("ZZ", ends, -weight / 2) for ends, weight in edges], 3)
    theirs = qaoa_ansatz(cost, reps=11)
    built = kcut_hw.build(graph, 2, layers=11, out=tmp_path / "c.qasm")
    kcut_hw.build(graph, 2, layers=11, out=tmp_path / "c.qpy")
    with (tmp_path / "c.qpy").open("rb") as file:
        (stored,) = qpy.load(file)
    names = [angle.name for angle in theirs.parameters]
    assert [angle.name for angle in built.circuit.parameters] == names == built.to_dict()["parameters"]
    values = np.random.default_rng(0).uniform(-1, 1, 22)
    for circuit in (built.circuit, stored, qasm3.load(tmp_path / "c.qasm")):
        assert unmeasured(circuit, values).equiv(unmeasured(theirs, values))


def test_the_global_mixer_survives_a_qasm_file(tmp_path):
    built = kcut_hw.build("complete:n=3", 3, mixer="grover", layers=2, out=tmp_path / "c.qasm")
    values = [0.9, 0.5, 0.4, -0.7]
    assert unmeasured(qasm3.load(tmp_path / "c.qasm"), values).equiv(unmeasured(built.circuit, values))


def test_the_readout_decodes_a_samplers_shots_with_an_isolated_and_a_fixed_vertex():
    graph = build_graph(ODD, ["alone"])
    built = kcut_hw.build(graph, 3, fix_vertex=True)
    shots = StatevectorSampler(seed=1).run([(built.circuit, [0.3, 0.4])], shots=4000).result()[0].data.meas
    bits = shots.to_bool_array(order="little")
    colours = {
        entry["vertex"]: np.array(entry["colours"])[
            bits[:, entry["clbits"]] @ 2 ** np.arange(len(entry["clbits"]))
        ]
        for entry in built.readout
    }
    cuts = sum(weight * (colours[u] != colours[v]) for u, v, weight in ODD)
    wanted = kcut_hw.simulate(graph, 3, fix_vertex=True, gammas=[0.4], betas=[0.3]).ideal.cut
    assert cuts.mean() == pytest.approx(wanted, abs=4 * cuts.std() / 4000**0.5)
    assert [entry["qubits"] for entry in built.readout] == [None] * 5


@pytest.mark.parametrize(
    ("options", "mixers", "wires"), [({}, 4, 4), ({"mixer": "grover"}, 1, 4), ({"fix_vertex": True}, 3, 3)]
)
def test_the_drawing_has_a_box_for_each_edge_and_mixer_and_none_overlap(options, mixers, wires):
    figure = Figure()
    chart_circuit(kcut_hw.build(ODD, 3, layers=2, **options)).draw(figure)
    boxes = [[box for box in axes.patches if isinstance(box, FancyBboxPatch)] for axes in figure.axes]
    # Each wire with qubits also has a start and a meter.
    assert sum(map(len, boxes)) == 2 * (len(ODD) + mixers) + 2 * wires
    assert not any(a.get_bbox().overlaps(b.get_bbox()) for line in boxes for a, b in combinations(line, 2))
    axes = figure.axes[0]
    vertex_at = {text.get_position()[1]: text.get_text() for text in axes.texts if text.get_position()[0] < 0}
    dots = [line.get_ydata() for line in axes.lines if line.get_marker() == "o"]
    assert {frozenset(map(vertex_at.get, ends)) for ends in dots} == {frozenset(edge[:2]) for edge in ODD}


def test_the_command_writes_each_drawing_with_labels_as_they_are(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text("u,v,weight\n" + "".join(f"{u},{v},{w}\n" for u, v, w in ODD), encoding="utf-8")

    def call(words):
        return CliRunner().invoke(main, ["build", "g.csv", "-k", "3", *words.split()])

    assert "8 qubits" in call("--out c.png").stdout
    assert json.loads(call("-p 2 --out c.pdf --json").stdout)["layers"] == 2
    assert (Path("c.png").read_bytes()[1:4], Path("c.pdf").read_bytes()[1:4]) == (b"PNG", b"PDF")
    call("--out c.svg")
    assert {"$x^2$", "<b>&", "mast 7", "Ærø"} <= set(ElementTree.parse("c.svg").getroot().itertext())
    assert [call(words).exit_code for words in ("", "--out c.txt", "--out c.qpy --gammas 1")] == [2, 2, 2]


def test_a_circuit_too_large_to_draw_is_refused(tmp_path):
    with pytest.raises(kcut_hw.InputError, match="too large to draw"):
        kcut_hw.build(nx.complete_graph(40), 2, out=tmp_path / "c.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "wrong", [QuantumCircuit(2), {"a": 1}, object(), b"x"], ids=lambda v: type(v).__name__
)
def test_any_argument_of_a_wrong_type_is_an_input_error(wrong):
    for keyword in inspect.signature(kcut_hw.build).parameters:
        with pytest.raises(kcut_hw.InputError):
            kcut_hw.build(**{"graph": "complete:n=3", "k": 2, keyword: wrong})


def test_the_mixer_of_a_users_operators_is_their_exponentials_in_order():
    operators = [SparsePauliOp(["XY", "ZI"], [0.8, -0.3]), SparsePauliOp(["IX", "YZ"], [1, 0.6])]
    first, second = (expm(-0.9j * operator.to_matrix()) for operator in operators)
    built = kcut_hw.build([(0, 1)], 4, mixer=operators)
    assert Operator(built.mixer.assign_parameters([0.9])).equiv(np.kron(second @ first, second @ first))

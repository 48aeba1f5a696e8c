"""Each search by itself, since a race may hide a loser's faults, and the race's promise about seeds."""

from dataclasses import replace

import numpy as np
import pytest

from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.progress import silent
from kcut_hw.transpile.check.algebraic import prove_circuit
from kcut_hw.transpile.lowering.template import lower_blueprint
from kcut_hw.transpile.readout import make_readout
from kcut_hw.transpile.router.beam.query import Query
from kcut_hw.transpile.router.emit.assembly import assemble_blueprint
from kcut_hw.transpile.router.emit.layer import fill_network
from kcut_hw.transpile.router.emit.peephole import shorten_network
from kcut_hw.transpile.router.model.network import Network, Route
from kcut_hw.transpile.router.portfolio import budget, race
from kcut_hw.transpile.router.portfolio.heuristics import HoppingHeuristic, ParityHeuristic, RegisterHeuristic
from kcut_hw.transpile.router.portfolio.searches import Portfolio
from tests.oracles import random_graph
from tests.transpile.router.routers import make_router, open_device

ANGLES = Angles((0.4, -0.7, 2.1), (0.9, 0.5, -0.3))


def search_alone(router, search, ending, origin):
    portfolio = Portfolio(replace(router.make_spec(ending, origin), effort=0.05))
    heuristic, rng = portfolio.heuristics[search][0], np.random.default_rng(1)
    # The parity search may give up on bringing the bits back together.
    for _ in range(20):
        wires = portfolio.place(search, None, 1e5, rng, lambda work: None) if origin is None else origin
        if attempt := portfolio.search(heuristic, Query(wires, 8), rng, lambda work: None):
            return attempt.network
    pytest.fail("No search found a network.")


def prove_route(route, router, graph, backend, layers):
    angles = Angles(ANGLES.gammas[:layers], ANGLES.betas[:layers])
    blueprint, tables = assemble_blueprint(route, router.instance, router.ansatz, layers)
    blueprint = blueprint.bind(angles)
    usable, _ = open_device(backend)
    native = lower_blueprint(blueprint, usable).bind()
    readout = make_readout(graph, router.instance, tables)
    prove_circuit(native, readout, blueprint, router.instance, router.ansatz, angles)
    assert native.two_qubit_gates >= 2 * layers * len(router.instance.edges)


@pytest.mark.parametrize("fix_vertex", [False, True])
@pytest.mark.parametrize("search", [ParityHeuristic, HoppingHeuristic, RegisterHeuristic])
@pytest.mark.parametrize(
    ("k", "mixer", "backend"),
    [(3, "lx", "fake_fez"), (4, "x", "fake_miami"), (6, "grover-box", "fake_miami"), (8, "x", "fake_fez")],
)
def test_each_search_gives_a_right_circuit(k, mixer, backend, search, fix_vertex):
    graph, ansatz = random_graph(k, 6, density=0.5), make_ansatz(k, "subspace", mixer, fix_vertex)
    router = make_router(graph, ansatz, backend)
    closed = search_alone(router, search, "mixer", None)
    whole = Route(router.qubits, router.graph, search_alone(router, search, "start", closed.origin), closed)
    prove_route(replace(whole, closed=None), router, graph, backend, layers=1)
    prove_route(whole, router, graph, backend, layers=3)


@pytest.mark.parametrize("k", [3, 4])
def test_the_network_that_cannot_fail_gives_a_right_circuit(k):
    graph = random_graph(k, 6, density=0.5)
    router = make_router(graph, k, "fake_fez")
    opening, closed = (Portfolio(router.make_spec(ending)) for ending in ("start", "mixer"))
    rng = np.random.default_rng(1)
    origin = closed.place(ParityHeuristic, None, 1e5, rng, lambda work: None)
    networks = [
        portfolio.fall_back(origin, rng, lambda work: None).network for portfolio in (opening, closed)
    ]
    prove_route(Route(router.qubits, router.graph, *networks), router, graph, "fake_fez", layers=3)


@pytest.mark.parametrize(("k", "ending"), [(2, "start"), (3, "start"), (6, "start"), (4, "mixer")])
def test_the_peephole_takes_out_a_detour_and_keeps_every_term(k, ending):
    router = make_router(random_graph(k, 7, density=0.5), make_ansatz(k), "fake_miami")
    spec, found = router.make_spec(ending), search_alone(router, ParityHeuristic, ending, None)
    # Six gates that swap two wires and swap them back.
    detour = np.array([found.moves[0], found.moves[0][[1, 0, 2]]] * 3)
    closed_at = np.where(found.closed_at < 0, -1, found.closed_at + len(detour))
    short = shorten_network(Network(found.origin, np.vstack([detour, found.moves]), closed_at), spec, 100)
    assert len(short.moves) <= len(found.moves)

    def list_phases(network):
        layer = fill_network(network, spec.instance, spec.ansatz, spec.ending)
        return sorted(
            round(step.slope, 9) for step in layer.steps if getattr(step, "name", "") == "rz"
        ), layer.after

    assert list_phases(short) == list_phases(found)


def route_moves(seed):
    router = make_router(random_graph(1, 7), make_ansatz(3), "fake_fez", effort=0.02, seed=seed)
    return router.route(1, lambda *_: None).opening.moves.tolist()


def test_the_seed_alone_fixes_the_result_on_any_number_of_threads(monkeypatch):
    found = []
    for threads in (1, 4):
        monkeypatch.setattr(race, "thread_count", lambda threads=threads: threads)
        found.append(route_moves(seed=5))
    assert found[0] == found[1] != route_moves(seed=6)


@pytest.mark.parametrize(("k", "backend"), [(2, "fake_miami"), (3, "fake_fez"), (4, "fake_fez")])
def test_more_effort_than_the_default_gives_a_cheaper_network_and_no_longer_one(k, backend, monkeypatch):
    monkeypatch.setattr(budget, "_WORK", 1e5)
    found, shown = [], []
    for effort in (1, 9):
        router = make_router(random_graph(k, 8), make_ansatz(k), backend, effort=effort)
        shown.clear()
        found.append(budget.solve_spec(router.make_spec("start"), 0, shown.append))
    (default, *_), more = found
    assert more[0].price < default.price
    assert max(len(attempt.network.moves) for attempt in more) <= len(default.network.moves)
    assert shown == sorted(shown)
    assert shown[-1] == pytest.approx(9, rel=0.02)


def test_one_routing_serves_every_depth_whichever_comes_first():
    def moves(layers, kept):
        def remember(name, kind, make):
            return kept[name] if name in kept else kept.setdefault(name, make())

        found = make_router(random_graph(3, 6), make_ansatz(4), "fake_fez").route(layers, silent, remember)
        return found.opening.moves.tolist(), found.closed and found.closed.moves.tolist()

    kept = {}
    moves(1, kept), moves(2, kept)
    searched = len(kept)
    assert moves(5, kept) == moves(5, {})
    assert len(kept) == searched


def test_a_long_routing_stops_at_ctrl_c():
    def interrupt(stage, done, total):
        raise KeyboardInterrupt

    router = make_router("regular:n=40,d=3", make_ansatz(3), "fake_fez", effort=1000)
    with pytest.raises(KeyboardInterrupt):
        router.route(1, interrupt)

"""The user's cache of routings, and the store that it is made of."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import kcut_hw
from kcut_hw.system.keyed import KeyedStore, digest, find_cache
from kcut_hw.transpile import routing
from kcut_hw.transpile.check.faults import WrongCircuitError
from kcut_hw.transpile.router.model.network import Route

EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("KCUT_HW_CACHE", str(tmp_path))
    return tmp_path / "routes"


def compile_afresh(graph=EDGES, gamma=0.4, **options):
    """Give the circuit, and whether anything was searched, as in a new process."""
    routing._RECENT.clear()
    stages, options = [], {"backend": "fake_guadalupe", "profile": "fast"} | options
    found = kcut_hw.compile_circuit(
        graph, 3, gammas=[gamma], betas=[0.3], progress=lambda stage, *_: stages.append(stage), **options
    )
    return found.compiled, any(stage.startswith("Routing") for stage in stages)


@pytest.mark.parametrize("profile", ["fast", "qiskit"])
def test_other_weights_and_angles_search_nothing_and_give_what_a_search_would(cache, monkeypatch, profile):
    heavier = [(u, v, 1.0 + u) for u, v in EDGES]
    assert compile_afresh(profile=profile)[1]
    cached, searched = compile_afresh(heavier, 0.7, profile=profile)
    assert not searched
    monkeypatch.setenv("KCUT_HW_CACHE", "off")
    assert find_cache("routes") is None
    assert compile_afresh(heavier, 0.7, profile=profile) == (cached, True)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"backend": "fake_kolkata"},
        {"avoid_qubits": [0]},
        {"mixer": "grover-box"},
        {"graph": EDGES[1:]},
    ],
    ids=str,
)
def test_whatever_decides_a_routing_is_in_its_key(cache, change):
    compile_afresh()
    assert compile_afresh(**change)[1]


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b.replace(b"[1,", b"[2,")])
def test_a_damaged_entry_is_made_again(cache, damage):
    first, _ = compile_afresh()
    for path in cache.glob("*.json"):
        path.write_bytes(damage(path.read_bytes()))
    assert compile_afresh()[0] == first
    assert compile_afresh() == (first, False)


def test_a_cached_route_is_checked_like_any_other(cache):
    compile_afresh()
    store = KeyedStore(cache, Route)
    for path in cache.glob("*.json"):
        if route := store.find(path.stem):
            route.opening.origin[:4] = route.opening.origin[[2, 3, 0, 1]]
            route.opening.moves[:] = route.opening.moves[::-1]
            store.put(path.stem, route)
    with pytest.raises((WrongCircuitError, ValueError)):
        compile_afresh()


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("KCUT_HW_CACHE", str(tmp_path / "file"))
    assert compile_afresh() == compile_afresh()


def test_the_entries_used_longest_ago_go_first_and_no_other_file_does(tmp_path):
    store, keys = KeyedStore(tmp_path, str, 1000), [digest(n=n) for n in range(4)]
    (tmp_path / "mine.json").write_text("x" * 5000)
    for age, key in enumerate(keys[:3]):
        store.put(key, "v" * 200)
        os.utime(tmp_path / f"{key}.json", (age, age))
    store.find(keys[0])
    store.put(keys[3], "v" * 200)
    assert [store.find(key) is not None for key in keys] == [True, False, True, True]
    assert (tmp_path / "mine.json").exists()


def test_two_processes_share_the_cache_and_load_no_client(cache):
    code = (
        "import sys, json, kcut_hw\n"
        f"found = kcut_hw.compile_circuit({EDGES}, 3, backend='fake_fez', profile='fast').to_dict()\n"
        "print(json.dumps([found, sorted({'qiskit_ibm_runtime', 'qiskit_aer', 'mthree'} & set(sys.modules))]))"
    )
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: subprocess.check_output([sys.executable, "-c", code]), range(2))
    assert first == second
    assert json.loads(first)[1] == []
    assert not compile_afresh(backend="fake_fez")[1]

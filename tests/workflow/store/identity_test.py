"""Released folder names. If one of them changes, the same command pays again: never update them."""

from dataclasses import dataclass, replace
from pathlib import Path

import pytest

import kcut_hw
from kcut_hw.execution.backends import Backend
from kcut_hw.transpile.profile import load_profile
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.store.identity import identify_request, name_folder
from tests.devices import MadeUpBackend, line
from tests.studies import enter, read_table, write_study

GRAPH = [("a", "b", 1.5), ("b", 3, -2), (3, (0, "x"), 1)]
FIXED = load_profile("default").model_copy(update={"fix_vertex": True})
MADE_UP = MadeUpBackend(line(8), t1=1e-4, t2=5e-5)
RELEASED = [
    ({"backend": "ibm_fez"}, "k3-ibm_fez-163f086ebc"),
    ({"backend": "least-busy", "seed": 7, "shots": 123}, "k3-least-busy-c1c529f200"),
    ({"backend": "ibm_fez", "gammas": [0.4, 1], "betas": [0.3, -0.2]}, "k3-ibm_fez-0bb5dd52bb"),
    ({"backend": "ibm_fez", "encoding": "one-hot", "layers": 2}, "k3-ibm_fez-6a09cfd3c3"),
    ({"backend": "ibm_fez", "encoding": "less-than-k", "mixer": "grover"}, "k3-ibm_fez-cde9355e3d"),
    ({"backend": "ibm_fez", "encoding": [[0], [1, 2], [3]]}, "k3-ibm_fez-02ebc048e3"),
    ({"backend": "ibm_fez", "profile": FIXED}, "k3-ibm_fez-67b450ecfa"),
    ({"backend": "ibm_fez", "fix_vertex": True}, "k3-ibm_fez-67b450ecfa"),
    ({"backend": "ibm_torino", "profile": "best"}, "k3-ibm_torino-0c6fdb0513"),
    ({"backend": "ibm_torino", "profile": "default"}, "k3-ibm_torino-4245cbfd23"),
    ({"backend": "ibm_torino", "profile": "fast"}, "k3-ibm_torino-84196402b8"),
    ({"backend": "ibm_torino", "profile": "qiskit"}, "k3-ibm_torino-4b6ca330ce"),
    ({"backend": MADE_UP}, "k3-made_up-93f668efe9"),
    ({"backend": MADE_UP, "fix_vertex": True, "engine": "fast", "noise_scale": 0.5}, "k3-made_up-2a6464deda"),
    ({"backend": "fake_fez"}, "k3-fake_fez-a82d208861"),
    ({"backend": "fake_sherbrooke", "profile": "fast"}, "k3-fake_sherbrooke-42039b5a9c"),
    ({"backend": "ibm_fez", "ramp": 0.0, "layers": 3}, "k3-ibm_fez-0db5c84d2b"),
    ({"backend": "ibm_fez", "cvar": 0.2}, "k3-ibm_fez-46b7b6a9cd"),
    ({"backend": "ibm_fez", "keep_edges": 0.5}, "k3-ibm_fez-bc65d51bb7"),
    ({"backend": "ibm_fez", "keep_edges": "auto"}, "k3-ibm_fez-f85d2c8060"),
    ({"backend": "ibm_fez", "auto": True}, "k3-ibm_fez-474dd49b92"),
    ({"backend": "ibm_fez", "auto": True, "mixer": "x", "layers": 2}, "k3-ibm_fez-cb3d693286"),
    ({"backend": "ibm_fez", "auto": True, "fix_vertex": True}, "k3-ibm_fez-8e610954ce"),
    ({"backend": "ibm_fez", "extrapolate": True}, "k3-ibm_fez-cf33730f51"),
    ({"backend": "ibm_fez", "qubits": "0-20", "avoid_qubits": [3]}, "k3-ibm_fez-ac60800a1b"),
]


def name(request):
    return name_folder(request, identify_request(request))


@pytest.mark.parametrize(("options", "folder"), RELEASED, ids=[folder for _, folder in RELEASED])
def test_a_run_keeps_its_released_name(options, folder):
    assert name(make_request(GRAPH, 3, **options)) == Path("runs", folder)


def test_the_cells_of_a_study_keep_their_released_names(tmp_path, monkeypatch):
    """Paid cells are pinned by the sample study, which must resume without a job."""
    enter(tmp_path, monkeypatch)
    Path("p.toml").write_text('base = "fast"')
    write_study(k=[2, 3], backends=["fake_guadalupe"], fix_vertex=[True])
    kcut_hw.run_study("s.toml", "out", workers=0)
    assert [row["folder"] for row in read_table()] == ["cells/823320b2567f8743", "cells/d5d3178436d55081"]


def test_a_new_field_changes_no_name():
    def extend(value):
        fields = {field: getattr(value, field) for field in value.__dataclass_fields__}
        return dataclass(frozen=True)(
            type("Later", (type(value),), {"__annotations__": {"new": int}, "new": 1})
        )(**fields)

    request = make_request(GRAPH, 3, backend=MADE_UP)
    device = replace(request.opened.device, calibration=extend(request.opened.device.calibration))
    later = replace(request, ansatz=extend(request.ansatz), place=Backend(device))
    assert (later.ansatz.new, later.opened.device.calibration.new, name(later)) == (1, 1, name(request))


def test_a_repetition_delay_names_a_paid_folder_only_where_it_is_set():
    profiles = [
        load_profile("default").model_copy(update={"rep_delay": delay}) for delay in (None, 0.0, 1e-3)
    ]
    names = [name(make_request(GRAPH, 3, backend="ibm_fez", profile=profile)).name for profile in profiles]
    assert (names[0], len(set(names))) == (RELEASED[0][1], 3)

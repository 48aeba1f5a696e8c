import pytest

import kcut_hw
from tests.devices import MadeUpBackend, line
from tests.studies import enter, read_table, write_study

SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0)]


@pytest.mark.parametrize("profile", ["fast", "qiskit"])
def test_both_routers_keep_to_the_qubits(profile):
    options = {"backend": "fake_fez", "profile": profile, "qubits": "0-15", "avoid_qubits": [0, 1, 2]}
    found = kcut_hw.compile_circuit(SQUARE, 3, **options)
    assert set(found.compiled.native.qubits) <= set(range(3, 16))
    assert (found.to_dict()["allowed_qubits"], found.to_dict()["avoided_qubits"]) == ([*range(16)], [0, 1, 2])


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"qubits": "0-2"}, "0-2"), ({"qubits": "0,1,3,4"}, "3,4"), ({"qubits": "0-3,40"}, "40"),
        ({"qubits": "5-8"}, "7"), ({"avoid_qubits": "3"}, "3"), ({"qubits": "3-1"}, "3-1"),
        ({"qubits": []}, "no qubit"),
        ({"qubits": [0.5]}, "0.5"), ({"qubits": b"0-3"}, "takes qubit numbers"), ({"qubits": True}, "True"),
        ({"avoid_qubits": {0: 1}}, "takes qubit numbers"), ({"qubits": [[0, 1]]}, "takes qubit numbers"),
    ],
    ids=str,
)  # fmt: skip
def test_a_set_that_cannot_serve_is_refused_by_name(options, named):
    backend = MadeUpBackend(line(9), readout=[0.01] * 7 + [0.5, 0.01])
    with pytest.raises(kcut_hw.InputError, match=named):
        kcut_hw.compile_circuit(SQUARE, 2, backend=backend, profile="fast", **options)


def test_the_qubits_are_stored_and_name_the_folder(tmp_path, monkeypatch):
    enter(tmp_path, monkeypatch)
    options = {"backend": "fake_manila", "profile": "fast", "shots": 50}
    runs = [kcut_hw.run(SQUARE, 2, **options, avoid_qubits=avoided) for avoided in (None, [], "4", [4])]
    assert runs[0].folder == runs[1].folder != runs[2].folder == runs[3].folder
    assert kcut_hw.collect(runs[2].folder).to_dict()["avoided_qubits"] == [4]
    write_study(avoid_qubits=["0", "4"])
    kcut_hw.run_study("s.toml", "out", workers=0)
    for row, avoided in zip(read_table(), (0, 4), strict=True):
        assert avoided not in kcut_hw.collect(f"out/{row['folder']}").record.compiled.native.qubits

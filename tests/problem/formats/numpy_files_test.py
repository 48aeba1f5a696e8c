import io

import numpy as np
import pytest
from scipy import sparse

from kcut_hw.errors import InputError
from kcut_hw.problem.formats import numpy_files
from tests.problem.compare import edges, edges_of

MATRIX = np.array([[0, 2, 0, 0], [2, 0, -1, 0], [0, -1, 0, 0], [0, 0, 0, 0]])
ROWS = np.array([[0, 1, 2.0], [1, 2, -1]])


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


@pytest.mark.parametrize(
    ("save", "matrix"),
    [
        (np.save, MATRIX),
        (np.savez, MATRIX),
        (np.savez_compressed, np.triu(MATRIX)),
        (sparse.save_npz, sparse.coo_array(MATRIX)),
        (sparse.save_npz, sparse.csc_matrix(MATRIX)),
        (sparse.save_npz, sparse.dia_array(MATRIX)),
    ],
)
def test_dense_and_sparse_matrices(read, save, matrix):
    graph = read(saved(save, matrix))
    assert (graph.labels, edges_of(graph)) == ((0, 1, 2, 3), edges("0-1:2 1-2:-1"))


def test_rows_of_edges_need_the_format(read):
    with pytest.raises(InputError, match=r"If its rows are edges, pass .*edgelist"):
        read(saved(np.save, ROWS))
    assert edges_of(read(saved(np.save, ROWS), format="edgelist")) == edges("0-1:2 1-2:-1")


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_a_pickle_is_never_loaded(read, tmp_path, save):
    class Touching:
        def __reduce__(self):
            return (tmp_path / "loaded").touch, ()

    with pytest.raises(InputError, match="pickled objects"):
        read(saved(save, np.array([Touching()])))
    assert not (tmp_path / "loaded").exists()


def test_names_the_fault(read):
    huge = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    faults = {
        saved(np.save, MATRIX)[:-8]: "damaged",
        saved(np.savez, MATRIX)[:-8]: "damaged",
        saved(np.lib.format.write_array_header_1_0, huge): "damaged",
        saved(np.savez, format="csr", shape=(2, 2), data=[1], indices=[99], indptr=[0, 1, 1]): "damaged",
        saved(np.savez, edges=ROWS[:, :2], weights=ROWS[:, 2]): "holds the arrays edges, weights",
        saved(np.save, MATRIX * 1j): "real numbers",
        saved(sparse.save_npz, sparse.coo_array((10**9, 10**9))): "over the limit",
    }
    for content, message in faults.items():
        with pytest.raises(InputError, match=message):
            read(content)


def test_the_size_limit_holds_after_unzipping(read, monkeypatch):
    monkeypatch.setattr(numpy_files, "MOST_BYTES", 10**5)
    with pytest.raises(InputError, match="100,000 bytes once unzipped"):
        read(saved(np.savez_compressed, np.eye(200)))

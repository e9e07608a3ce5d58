"""Matrix Market, SciPy, MATLAB and DIMACS files."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import mmwrite, savemat

import flowbalance as fb
from tests.io.listing import links
from tests.io.samples import DIMACS, MATRIX, matlab, npz, saved

KINDS = [np.array, sparse.csc_array]
BANNER = "%%MatrixMarket matrix coordinate"


def assert_is(graph, matrix, first_label):
    assert_array_equal(graph.to_scipy().toarray(), matrix)
    assert graph.n_links == np.count_nonzero(matrix)
    assert_array_equal(graph.labels, first_label + np.arange(len(matrix)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("symmetry", "matrix"),
    [
        ("general", MATRIX),
        ("symmetric", MATRIX + MATRIX.T),
        ("skew-symmetric", MATRIX - MATRIX.T),
        ("hermitian", MATRIX + MATRIX.T + 0j),
    ],
)
def test_matrix_market_as_scipy_writes_it(read, kind, symmetry, matrix):
    assert_is(read(saved(mmwrite, kind(matrix), symmetry=symmetry)), matrix.real, 1)


def test_a_pattern_has_no_weights(read):
    graph = read(f"{BANNER} pattern symmetric\n3 3 2\n2 1\n% a remark\n3 3\n")
    assert links(graph) == [(2, 1), (3, 3), (1, 2)]
    with pytest.warns(fb.GraphWarning, match="skipped what follows"):
        assert links(read(f"{BANNER} pattern general\n2 2 1\n2 1 7\n")) == [(2, 1)]


def test_a_fortran_exponent_is_a_number(read):
    assert links(read(f"{BANNER} real general\n2 2 1\n2 1 1.5D+01\n")) == [(2, 1, 15)]


@pytest.mark.parametrize(
    "content",
    [
        f"{BANNER} real general\n2 2 1\n1 2 NA\n",
        f"{BANNER} complex general\n2 2 1\n1 2 0 1\n",
        "p sp 2 1\na 1 2 far\n",
        matlab(A=np.array([[0, 1j], [0, 0]])),
    ],
    ids=["text", "complex", "dimacs", "matlab"],
)
def test_a_weight_that_is_no_real_number_does_not_stop_link_balancing(read, content):
    with pytest.warns(fb.GraphWarning, match="NaN"):
        graph = read(content)
    assert np.isnan(graph.weight).all()
    assert fb.balance_links(graph, "add").added.tolist() == [[2, 1]]
    assert links(read(content, weight=None)) == [(1, 2)]


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_every_layout_of_save_npz(read, layout):
    assert_is(read(npz(MATRIX, layout)), MATRIX, 0)
    assert_is(read(npz(np.zeros((2, 2)), layout)), np.zeros((2, 2)), 0)


def test_blocks_and_dense_arrays(read):
    blocks = sparse.bsr_array(MATRIX, blocksize=(2, 4))
    assert_is(read(saved(sparse.save_npz, blocks)), MATRIX, 0)
    assert_is(read(saved(np.save, np.asfortranarray(MATRIX))), MATRIX, 0)
    assert_is(read(saved(np.savez, adjacency=MATRIX, names=np.array([{}]))), MATRIX, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_matlab_matrix_runs_from_row_to_column(read, kind):
    matrix = kind(MATRIX)
    assert_is(read(matlab(W=matrix, n=3, title="x", cells=np.array([1, "a"], object))), MATRIX, 1)
    assert_is(read(matlab(Problem={"B": np.eye(2), "A": matrix})), MATRIX, 1)
    assert_is(read(matlab(X=np.eye(2), Y=matrix), weight="Y"), MATRIX, 1)
    assert_is(read(matlab(A=kind(MATRIX != 0))), MATRIX != 0, 1)
    for version in "45":
        assert_is(read(saved(savemat, {"W": matrix}, format=version), "g.mat"), MATRIX, 1)


def test_dimacs_arcs_and_edges(read):
    graph = read(DIMACS)
    assert (links(graph), graph.n_nodes) == ([(1, 2, 2.5), (2, 1, 1)], 3)
    assert links(read("p edge 2 1\ne 1 2\n")) == [(1, 2), (2, 1)]
    assert links(read("p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n")) == [(1, 2, 9)]


def sparse_arrays(**changes):
    arrays = {"format": b"csr", "shape": [2, 2], "data": [1], "indices": [1], "indptr": [0, 1, 1]}
    return saved(np.savez, **arrays | changes)


@pytest.mark.parametrize(
    ("content", "cause", "line"),
    [
        (f"{BANNER} real general\n2 3 1\n1 2 1\n", "not square", 2),
        (f"{BANNER} real general\n2 2 2\n1 2 1\n", "declares 2 entries and holds 1", 2),
        (f"{BANNER} real general\n2 2 0\n1 2 1\n", "declares 0 entries and holds 1", 2),
        (f"{BANNER} real general\n2 2 {10**15}\n1 2 1\n", "truncated", 2),
        (f"{BANNER} real general\n%\n2 2 1\n\n0 1 1\n", "no node 0", 5),
        (f"{BANNER} real general\n2 2 1\n1 2\n", "3 numbers", 3),
        (f"{BANNER} real sideways\n2 2 0\n", "no header", 1),
        ("%%MatrixMarket matrix array real general\n9999999 9999999\n1\n", "truncated", 2),
        ("c\np sp 2 2\na 1 2 3\n", "truncated", 2),
        ("c\np sp 2 1\na 1 3 3\n", "no node 3", 3),
        (matlab(A=np.ones((2, 3))), "not square", None),
        (matlab(X=np.eye(2), Y=np.eye(2)), "'X', 'Y'.*set weight", None),
        (b"MATLAB 7.3 MAT-file", "-v7", None),
        (sparse_arrays(indices=[2]), "damaged", None),
        (sparse_arrays(indptr=[0, 10**9, 0]), "damaged", None),
        (sparse_arrays(data=np.array([print])), "pickles are never loaded", None),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_broken_matrix_is_refused(read, content, cause, line):
    with pytest.raises(fb.ReadError, match=cause) as caught:
        read(content)
    assert caught.value.line == line

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array, csc_matrix

import flowbalance as fb
from tests.weight_checks import PAPER_LAPLACIAN


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("kind", [np.array, np.ndarray.tolist, coo_array, csc_matrix, pd.DataFrame])
def test_a_laplacian_of_either_sign_survives_the_round_trip(kind, sign):
    graph = fb.Digraph.from_laplacian(kind(sign * PAPER_LAPLACIAN))
    assert (graph.source[0], graph.target[0], graph.weight[0]) == (2, 0, 5)
    assert (fb.laplacian(graph).toarray() == PAPER_LAPLACIAN).all()


def test_a_frame_keeps_its_labels():
    frame = pd.DataFrame([[3, -3], [0, 0]], index=["a", "b"], columns=["b", "a"])
    assert list(fb.Digraph.from_laplacian(frame).to_networkx().edges) == [("b", "a")]


def test_parallel_links_add_up_and_loops_cancel():
    links = [(0, 1, 1), (0, 1, 2), (1, 1, 1e30)]
    assert fb.laplacian(links).toarray().tolist() == [[0, 0], [3, -3]]
    assert fb.laplacian(links, weight=None).toarray().tolist() == [[0, 0], [2, -2]]


@pytest.mark.parametrize("n", [0, 3])
def test_a_zero_matrix_has_nodes_and_no_links(n):
    matrix = fb.laplacian(fb.Digraph.from_laplacian(np.zeros((n, n))))
    assert (matrix.shape, matrix.nnz) == ((n, n), 0)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (PAPER_LAPLACIAN.T, "the columns do"),
        (1e-12 * PAPER_LAPLACIAN.T, "the columns do"),
        ([[0, 1], [2, 0]], "row 0 sums to 1"),
        ([[-1, 1], [-1, 1]], r"one sign, but L\[0, 1\] is 1 and L\[1, 0\] is -1"),
        ([[0, np.nan], [0, 0]], r"L\[0, 1\] is nan"),
        ([[-1, 1]], "Laplacian must be square"),
    ],
)
def test_what_is_no_laplacian_is_explained(matrix, message):
    with pytest.raises(fb.GraphError, match=message):
        fb.Digraph.from_laplacian(matrix)

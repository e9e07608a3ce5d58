import numpy as np
import pytest
from hypothesis import given, settings

import flowbalance as fb
from tests.link_checks import MODES
from tests.strategies import simple_graphs, to_matrix

PATH = [(0, 1), (1, 2), (2, 3)]


def tamper(result, **arrays):
    for name, value in arrays.items():
        shape = (-1,) if name == "potentials" else (-1, 2)
        setattr(result, name, np.array(value, dtype=np.int64).reshape(shape))
    return result


def assert_rejected(result):
    with pytest.raises(fb.VerificationError):
        result.verify()


@pytest.mark.parametrize("mode", MODES)
@settings(max_examples=40)
@given(graph=simple_graphs)
def test_the_potentials_bound_every_solution_by_the_number_of_edits(mode, graph):
    result = fb.balance_links(graph, mode)
    potential, matrix = result.potentials, to_matrix(graph)
    assert np.issubdtype(potential.dtype, np.integer)
    possible = (mode != "remove") * (matrix == 0) + (mode != "add") * matrix.T
    gain = np.maximum(0, potential[None, :] - potential[:, None] - 1)
    assert potential @ fb.imbalance(graph) - (possible * gain).sum() == result.edits


@pytest.mark.parametrize(("mode", "name"), [("add", "added"), ("remove", "removed")])
def test_an_edit_that_is_overwritten_or_dropped_is_caught(mode, name):
    result = fb.balance_links(PATH, mode)
    result.verify()
    getattr(result, name)[0, 1] = 2
    assert_rejected(result)
    result = fb.balance_links(PATH, mode)
    assert_rejected(tamper(result, **{name: getattr(result, name)[1:]}))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("change", [-1000, 1000, 2**62])
def test_a_changed_potential_is_caught(mode, change):
    result = fb.balance_links([*PATH, (3, 1)], mode)
    result.potentials[1] += change
    assert_rejected(result)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("potentials", [[0, 0, 0, 0], [1, 0, 0], []])
def test_potentials_that_prove_nothing_are_caught(mode, potentials):
    assert_rejected(tamper(fb.balance_links(PATH, mode), potentials=potentials))


@pytest.mark.parametrize(
    ("mode", "trivial_mode"), [("add", "add"), ("remove", "remove"), ("both", "remove")]
)
def test_a_balanced_answer_that_is_not_optimal_is_caught(mode, trivial_mode):
    links = [*PATH, (3, 0), (0, 2)]
    result, trivial = fb.balance_links(links, mode), fb.symmetrize(links, trivial_mode)
    assert fb.is_balanced(trivial.graph)
    assert trivial.edits > result.edits
    assert_rejected(tamper(result, added=trivial.added, removed=trivial.removed))


@pytest.mark.parametrize(
    ("links", "mode", "added", "removed"),
    [
        pytest.param([(0, 1)], "add", [], [(0, 1)], id="removes in add mode"),
        pytest.param([(0, 1)], "remove", [(1, 0)], [], id="adds in remove mode"),
        pytest.param(PATH, "both", [], [(0, 3)], id="removes an absent link"),
        pytest.param([(0, 1), (0, 1), (1, 0)], "both", [(1, 0)], [], id="adds a present link"),
        pytest.param([(0, 1), (0, 1)], "both", [(1, 0), (1, 0)], [], id="adds twice"),
        pytest.param(
            [(0, 1), (0, 2), (2, 1)], "both", [], [(0, 1), (0, 1)], id="removes one link twice"
        ),
        pytest.param([(0, 1)], "both", [(1, 7)], [], id="names an unknown node"),
    ],
)
def test_an_illegal_edit_is_caught_even_if_the_count_is_optimal(links, mode, added, removed):
    result = fb.balance_links(links, mode)
    assert result.edits == len(added) + len(removed)
    assert_rejected(tamper(result, added=added, removed=removed))


@pytest.mark.parametrize(("added", "removed"), [([], [(0, 1)]), ([(1, 0)], [])])
def test_any_optimal_answer_passes_under_the_same_potentials(added, removed):
    result = tamper(fb.balance_links([(0, 1)]), added=added, removed=removed)
    result.verify()
    assert result.edits == 1


@pytest.mark.parametrize("n_nodes", [4, 11, 12, 181, 182, 46_340, 46_341, 100_000])
def test_clashing_additions_are_named_at_any_size(n_nodes):
    # The sizes straddle those at which a pair of nodes outgrows 8, 16 and 32 bits.
    a, b, c = n_nodes - 1, n_nodes - 2, n_nodes - 3
    graph = fb.Digraph([a, a, b], [b, b, c], n_nodes=n_nodes)
    for added, fault in (
        ([(a, c), (a, b)], f"{a} -> {b} is added but is already a link"),
        ([(a, c), (b, a), (a, c)], f"{a} -> {c} is added twice"),
        ([(a, c), (c, b)], "is unbalanced"),
    ):
        result = fb.balance_links(graph)
        result.added = np.array(added)
        with pytest.raises(fb.VerificationError, match=fault):
            result.verify()

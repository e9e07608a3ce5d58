import numpy as np
import pytest

import flowbalance as fb
from flowbalance import oracle
from tests.link_checks import SETTINGS, assert_legal_and_balanced, assert_witness_holds, score
from tests.strategies import from_matrix

SOLVERS = pytest.mark.parametrize("solve", [fb.balance_links, oracle.balance_links])
PATH = [("a", "b"), ("b", "c")]
PRICES = {
    "whole": [1, 2, 3, 7, 1000],
    "zeros": [0, 0, 1, 2],
    "floats": [0.1, 0.2, 0.3, 1 / 3, 2 / 3, 1.0, np.pi],
    "floats and zeros": [0.0, 0.1, 1 / 3, 1.0],
}


def random_problem(seed, prices, density, largest=10):
    """A graph with loops, and at times parallel links, and a random choice of options."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, largest + 1)
    most = rng.choice([1, 1, 3])
    graph = from_matrix((rng.random((n, n)) < density) * rng.integers(1, most + 1, (n, n)))
    options = dict(zip(("mode", "prefer"), SETTINGS[rng.integers(len(SETTINGS))], strict=True))
    if rng.random() < 0.4:
        links = np.column_stack([graph.source, graph.target])
        options["locked"] = links[rng.random(graph.n_links) < rng.random()]
    if rng.random() < 0.4:
        options["candidates"] = rng.integers(0, n, (rng.integers(n * n), 2))
    if rng.random() < 0.8:
        options["remove_cost"] = rng.choice(prices, graph.n_links if rng.random() < 0.7 else None)
    if rng.random() < 0.8:
        size = len(options["candidates"]) if "candidates" in options else None
        options["add_cost"] = rng.choice(prices, size)
    return graph, options


def checked_answer(solve, graph, options):
    """The verified result, or None if the solver shows that there is none."""
    try:
        result = solve(graph, **options)
    except fb.InfeasibleError as error:
        limits = {"mode", "locked", "candidates", "connected"} & options.keys()
        if error.witness or solve is fb.balance_links or "connected" not in options:
            assert_witness_holds(graph, error, **{name: options[name] for name in limits})
        return None
    result.verify()
    assert_legal_and_balanced(graph, result, options["mode"])
    return result


def has_free_edit(graph, options):
    """Whether some allowed edit costs 0, so that the number of edits has to be least too."""
    links = list(zip(graph.source, graph.target, strict=True))
    locked = set(map(tuple, options.get("locked", ())))
    pairs = list(map(tuple, options.get("candidates", np.ndindex(graph.n_nodes, graph.n_nodes))))
    kinds = {"remove": (links, locked), "add": (pairs, set(links))}
    return any(
        cost == 0 and u != v and (u, v) not in barred
        for kind, (edits, barred) in kinds.items()
        if options["mode"] in (kind, "both")
        for (u, v), cost in zip(
            edits, np.broadcast_to(options.get(f"{kind}_cost", 1), len(edits)), strict=True
        )
    )


def assert_agrees_with_the_oracle(graph, options):
    found = checked_answer(fb.balance_links, graph, options)
    expected = checked_answer(oracle.balance_links, graph, options)
    assert (found is None) == (expected is None)
    if found is None:
        return
    assert abs(found.cost - expected.cost) <= found.resolution * max(found.edits, expected.edits)
    prefer = options["prefer"]
    assert score(found, prefer)[1] == score(expected, prefer)[1]
    if has_free_edit(graph, options):
        assert found.edits == expected.edits


@pytest.mark.parametrize("density", [0.15, 0.7], ids=["sparse", "dense"])
@pytest.mark.parametrize("prices", PRICES)
def test_any_mix_of_options_agrees_with_the_integer_program(prices, density):
    for seed in range(25):
        assert_agrees_with_the_oracle(*random_problem(seed, PRICES[prices], density))


@pytest.mark.parametrize("density", [0.2, 0.5])
@pytest.mark.parametrize("prices", PRICES)
def test_connected_answers_are_optimal(prices, density):
    for seed in range(40):
        graph, options = random_problem(seed, PRICES[prices], density=density, largest=8)
        assert_agrees_with_the_oracle(graph, {**options, "connected": True})


@SOLVERS
@pytest.mark.parametrize("costs", [{"add_cost": 0}, {"remove_cost": 0}, {"remove_cost": [0, 0, 5]}])
@pytest.mark.parametrize("prefer", [None, "add", "remove"])
def test_free_edits_are_not_made_needlessly(solve, costs, prefer):
    assert solve([(0, 1), (1, 0), (2, 2)], prefer=prefer, **costs).edits == 0


@SOLVERS
def test_the_cheaper_of_parallel_links_is_removed(solve):
    result = solve([(0, 1), (0, 1), (1, 0)], "remove", remove_cost=[1 / 3, 0.1, 1])
    assert (result.edits, result.cost) == (1, 0.1)


@SOLVERS
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"remove_cost": [1, -2]}, fb.GraphError, "'b' -> 'c' is -2"),
        ({"remove_cost": [np.nan, 1]}, fb.GraphError, "'a' -> 'b' is nan"),
        ({"add_cost": -1}, fb.GraphError, "add_cost is -1"),
        ({"add_cost": [np.nan], "candidates": [("c", "a")]}, fb.GraphError, "'c' -> 'a' is nan"),
        ({"remove_cost": [1, 2**62]}, fb.LimitError, "remove_cost.*overflow"),
        ({"add_cost": 1e308}, fb.LimitError, "add_cost.*overflow"),
        ({"locked": [("b", "a")]}, fb.GraphError, "'b' -> 'a', which is not a link"),
        ({"locked": [("a", "z")]}, fb.GraphError, "'z'"),
        ({"candidates": [("z", "a")]}, fb.GraphError, "'z'"),
        ({"connected": "yes"}, fb.GraphError, "connected"),
    ],
)
def test_a_bad_option_is_named(solve, options, error, message):
    with pytest.raises(error, match=message):
        solve(PATH, **options)


@SOLVERS
def test_a_candidate_that_exists_is_ignored(solve):
    result = solve(PATH, "add", candidates=[("a", "b"), ("c", "a")], add_cost=[1, 4])
    assert (result.added.tolist(), result.cost) == ([["c", "a"]], 4)


@SOLVERS
def test_verify_refuses_to_remove_a_locked_link(solve):
    result = solve([("a", "b")], locked=[("a", "b")])
    result.added, result.removed = [], [("a", "b")]
    with pytest.raises(fb.VerificationError, match="locked"):
        result.verify()


@SOLVERS
def test_verify_refuses_to_add_what_is_no_candidate(solve):
    result = solve(PATH, "add", candidates=[("c", "b"), ("b", "a")])
    result.added = [("c", "a")]
    with pytest.raises(fb.VerificationError, match="no candidate"):
        result.verify()

"""Row and column totals, beside iterative scaling and general solvers."""

import pickle

import clarabel
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import flowbalance as fb

SEEDS = range(25)
TABLE = np.array([[1.0, 2, 1], [3, 5, 5], [6, 2, 2]])
SUMS = {"out_total": [5, 15, 8], "in_total": [11, 9, 8]}


def drawn(seed, missing=0.0):
    """A matrix with loops, and totals that some positive weights on its links meet."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 9)
    linked = (rng.random((n, n)) < 0.4) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    other = (linked | linked.T) * rng.integers(1, 20, (n, n))
    other += other.T  # So that the nodes without a total can balance.
    totals = np.where(rng.random((2, n)) < missing, np.nan, other.sum(axis=1))
    return (other > 0) * rng.lognormal(2, 1, (n, n)), totals


def equations(matrix, totals):
    """The links, and the rows and right side of what their new weights must meet."""
    source, target = matrix.nonzero()
    out, into = (ends == np.arange(len(matrix))[:, None] for ends in (source, target))
    free, given = np.isnan(totals).all(axis=0), ~np.isnan(totals)
    kept = np.eye(len(source))[(source == target) & free[source]]
    rows = np.vstack([out[given[0]], into[given[1]], 1.0 * out[free] - into[free], kept])
    old = matrix[source, target]
    return old, into, rows, np.concatenate([totals[given], np.zeros(free.sum()), kept @ old])


def solved(matrix, totals, **options):
    result = fb.balance_weights(matrix, out_total=totals[0], in_total=totals[1], **options)
    result.verify()
    assert result.optimal
    return result


@pytest.mark.parametrize("seed", SEEDS)
def test_entropy_is_iterative_scaling(seed):
    matrix, totals = drawn(seed)
    scaled = matrix.copy()
    for _ in range(3000):
        scaled *= (totals[0] / scaled.sum(axis=1))[:, None]
        scaled *= totals[1] / scaled.sum(axis=0)
    assert solved(matrix, totals, objective="entropy").graph == pytest.approx(scaled, rel=1e-6)


@pytest.mark.parametrize("objective", ["laplacian", "links", "relative"])
@pytest.mark.parametrize("missing", [0, 0.4])
def test_squares_agree_with_a_quadratic_program(objective, missing):
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    for matrix, totals in (drawn(seed, missing) for seed in SEEDS):
        old, into, rows, right = equations(matrix, totals)
        hessian = np.diag(1 / old if objective == "relative" else 1 + 0 * old)
        hessian += (objective == "laplacian") * (1.0 * into.T @ into)
        cones = [clarabel.ZeroConeT(len(rows)), clarabel.NonnegativeConeT(len(old))]
        limits = sparse.csc_array(np.vstack([rows, -np.eye(len(old))]))
        terms = sparse.csc_array(np.triu(2 * hessian)), 0 * old, limits
        best = clarabel.DefaultSolver(*terms, np.append(right - rows @ old, old), cones, settings)
        found = solved(matrix, totals, objective=objective, min_weight=0)
        assert found.cost == pytest.approx(best.solve().obj_val, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("missing", [0, 0.4])
def test_absolute_changes_agree_with_a_linear_program(missing):
    for matrix, totals in (drawn(seed, missing) for seed in SEEDS):
        old, _, rows, right = equations(matrix, totals)
        trust = np.random.default_rng(0).uniform(1, 9, len(old))
        bounds = [(0, None)] * len(old) + [(0, weight) for weight in old]
        best = linprog(
            np.tile(trust, 2), A_eq=np.hstack([rows, -rows]), b_eq=right - rows @ old, bounds=bounds
        )
        found = solved(matrix, totals, objective="absolute", change_cost=trust)
        assert found.cost == pytest.approx(best.fun)


@pytest.mark.parametrize("objective", ["laplacian", "links", "relative", "absolute", "entropy"])
def test_whole_weights_a_lock_and_a_ceiling(objective):
    options = {"integer": True, "locked": [(0, 1)], "max_weight": 6, "objective": objective}
    result = fb.balance_weights(TABLE, **SUMS, **options)
    result.verify()
    assert result.graph.sum(axis=0).tolist() == SUMS["in_total"]
    assert (result.graph[0, 1], result.graph.max(), (result.graph % 1).any()) == (2, 6, False)


def test_a_table_of_links_comes_back_with_its_columns():
    links = pd.DataFrame({"source": list("aabb"), "target": list("xyxy"), "weight": 1, "id": 7})
    sums = {"out_total": {"a": 3, "b": 1}, "in_total": pd.Series({"y": 2, "x": 2})}
    result = pickle.loads(pickle.dumps(fb.balance_weights(links, objective="entropy", **sums)))
    result.verify()
    assert result.graph["weight"].tolist() == pytest.approx([1.5, 1.5, 0.5, 0.5])
    assert result.to_frame()["id"].tolist() == [7] * 4


def test_the_default_floor_yields_to_small_totals():
    result = fb.balance_weights(TABLE * 1e4, objective="links", out_total=1, in_total=[2, 1, 0])
    result.verify()
    assert result.graph.sum(axis=0) == pytest.approx([2, 1, 0])


def test_links_that_the_totals_leave_nothing_for_are_named():
    with pytest.warns(fb.GraphWarning, match="nothing for 1 link, such as 0 -> 1"):
        result = solved(np.array([[1, 5], [0, 1]]), [1, 1], objective="entropy")
    assert result.graph.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("options", "message", "shortfall"),
    [
        ({"out_total": {"a": 5, "b": 1}, "in_total": {"x": 3, "y": 3}}, "must send", 2),
        ({"out_total": {"x": 4}}, "node 'x' must send 4", 4),
        ({"out_total": {"a": 0}, "min_weight": 0.5}, "out_total of node 'a' is 0", 0.5),
        (
            {"out_total": [2, 0, 1, 0], "in_total": [0, 2, 0, 2]},
            "adds up to 3 and in_total to 4",
            1,
        ),
        ({"out_total": {"b": 9}, "max_weight": 4, "boundary": "axy"}, "'b' must send 9", 1),
    ],
)
def test_totals_that_cannot_be_met(options, message, shortfall):
    options = options | {"boundary": list(options.get("boundary", ""))}
    with pytest.raises(fb.InfeasibleError, match=message) as caught:
        fb.balance_weights([("a", "x"), ("b", "x"), ("b", "y")], objective="entropy", **options)
    assert caught.value.shortfall == pytest.approx(shortfall)
    assert {*caught.value.witness} <= {*"abxy"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"out_total": [1, -2, 3]},
            "out_total must be finite and not negative, but is -2 for node 1",
        ),
        ({"in_total": np.inf}, "in_total must be finite"),
        ({"in_total": 1.5, "integer": True}, "must be whole"),
        ({"in_total": {9: 1}}, "names the node 9"),
        ({"in_total": 1, "min_rate": 1}, "min_rate cannot be used with totals"),
        ({"in_total": 1, "min_weight": [-1] + [0] * 8}, "min_weight must be .* link 0 -> 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(fb.GraphError, match=message):
        fb.balance_weights(TABLE, **options)


def test_verify_finds_a_missed_total_and_a_dearer_answer():
    result = fb.balance_weights(TABLE, objective="entropy", **SUMS)
    result.weights[0] += 0.1
    with pytest.raises(fb.VerificationError, match="out_total of node 0 is 5"):
        result.verify()
    result.weights[[1, 3, 4]] += [-0.1, -0.1, 0.1]
    with pytest.raises(fb.VerificationError, match="but the weights cost"):
        result.verify()

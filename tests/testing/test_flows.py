import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings

import flowbalance
from flowbalance import testing
from flowbalance.oracle import FlowProblem
from flowbalance.testing.flow_cases import cheapest_flow


def shortest_paths(problem, undo=True, wrap=False):
    """Successive shortest paths by Bellman and Ford, for costs that are not negative."""
    supply, tail, head, capacity, cost = (a.tolist() for a in problem)
    flow = [0] * len(tail)
    while any(supply):
        best = {u: (0, []) for u, amount in enumerate(supply) if amount > 0}
        for _ in supply:
            for a, (u, v) in enumerate(zip(tail, head, strict=True)):
                for x, y, sign, room in (
                    (u, v, 1, capacity[a] - flow[a]),
                    (v, u, -1, flow[a] * undo),
                ):
                    if room > 0 and x in best:
                        length = best[x][0] + sign * cost[a]
                        length = (length + 2**31) % 2**32 - 2**31 if wrap else length
                        if y not in best or length < best[y][0]:
                            best[y] = length, [*best[x][1], (a, sign, x)]
        sinks = [v for v in best if supply[v] < 0]
        if not sinks:
            return None
        sink = min(sinks, key=best.get)
        path = best[sink][1]
        rooms = [capacity[a] - flow[a] if sign > 0 else flow[a] for a, sign, _ in path]
        amount = min(supply[path[0][2]], -supply[sink], *rooms)
        for a, sign, _ in path:
            flow[a] += sign * amount
        supply[path[0][2]] -= amount
        supply[sink] += amount
    return flow


def keeping(is_kept):
    def solve(p):
        pairs = list(zip(p.tail.tolist(), p.head.tolist(), strict=True))
        kept = np.array([is_kept(pair, pairs[:a]) for a, pair in enumerate(pairs)], int)
        return shortest_paths(p._replace(capacity=p.capacity * kept))

    return solve


MISTAKES = {
    "ignores costs": lambda p: shortest_paths(p._replace(cost=0 * p.cost + 1)),
    "ignores capacities": lambda p: shortest_paths(p._replace(capacity=p.capacity + 999)),
    "takes 0 for no limit": lambda p: shortest_paths(
        p._replace(capacity=p.capacity + 99 * (p.capacity == 0))
    ),
    "takes a free arc for none": lambda p: shortest_paths(
        p._replace(capacity=p.capacity * (p.cost > 0))
    ),
    "never undoes flow": lambda p: shortest_paths(p, undo=False),
    "overflows": lambda p: shortest_paths(p, wrap=True),
    "drops parallel arcs": keeping(lambda pair, earlier: pair not in earlier),
    "drops opposite arcs": keeping(lambda pair, earlier: pair[::-1] not in earlier),
    "always answers": lambda p: shortest_paths(p) or [0] * len(p.tail),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_each_mistake_is_caught_with_every_seed(name, monkeypatch):
    monkeypatch.setattr("flowbalance.testing.checker.shrunk", lambda *found: found[:2])
    for seed in range(20):
        with pytest.raises(AssertionError, match="the solver fails"):
            testing.check_flow_solver(MISTAKES[name], max_amount=100, seed=seed)


def right(problem):
    try:
        return cheapest_flow(problem).flow
    except flowbalance.InfeasibleError:
        return None


def holding(name, dtype):
    """A right solver, but for one array that passes through a narrow type."""

    def narrowed(values):
        return values if values is None else values.astype(dtype).astype(values.dtype)

    if name == "flow":
        return lambda p: narrowed(right(p))
    return lambda p: right(p._replace(**{name: narrowed(getattr(p, name))}))


def failure(solve, **options):
    with pytest.raises(AssertionError) as caught:
        testing.check_flow_solver(solve, **options)
    return eval(str(caught.value).splitlines()[1], {"flowbalance": flowbalance})


@pytest.mark.parametrize(
    ("name", "dtype"),
    [
        *product(["supply", "capacity", "cost", "flow"], ["i1", "i2", "i4", "f4"]),
        *product(["capacity", "flow"], ["u1", "u2", "u4", "f8"]),
    ],
)
def test_a_narrow_type_is_caught_on_a_few_arcs(name, dtype):
    options = {"max_amount": 2**54} if dtype == "f8" else {}
    solve = holding(name, dtype)
    assert len(failure(solve, **options).tail) <= 4


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4"])
def test_a_narrow_solver_passes_within_its_range(dtype):
    def solve(problem):
        return right(FlowProblem(*(values.astype(dtype) for values in problem)))

    most = np.iinfo(dtype).max
    testing.check_flow_solver(solve, negative_costs=True, max_amount=most, max_cost=most)


def test_floats_as_an_answer_do_not_hide_rounded_costs():
    def solve(problem):
        flow = holding("cost", "f4")(problem)
        return flow if flow is None else flow.astype(float)

    assert len(failure(solve).tail) <= 4


def test_every_option_at_once_passes_a_right_solver():
    switches = dict.fromkeys(["negative_costs", "decimal_costs", "lower_bounds"], True)
    testing.check_flow_solver(right, max_amount=2**54, max_cost=2**53, **switches)


def test_ignored_lower_bounds_are_caught_and_rebuilt():
    problem = failure(lambda p: right(FlowProblem(*p)), lower_bounds=True)
    assert problem.lower.tolist() == [1]
    assert pickle.loads(pickle.dumps(problem))._replace(cost=[3]).lower.tolist() == [1]


def test_decimal_costs_are_judged_to_the_tolerance():
    assert len(failure(holding("cost", int), decimal_costs=True).tail) <= 4
    assert len(failure(holding("cost", "f4"), decimal_costs=True, rtol=0).tail) <= 4
    testing.check_flow_solver(holding("cost", "f4"), decimal_costs=True, rtol=1e-6)


@pytest.mark.parametrize("switch", ["parallel_arcs", "loops"])
def test_a_switch_holds_while_drawing_and_shrinking(switch):
    def has_them(p):
        pairs = set(zip(p.tail.tolist(), p.head.tolist(), strict=True))
        return (p.tail == p.head).any() if switch == "loops" else len(pairs) < len(p.tail)

    def solve(problem):
        assert not has_them(problem)
        return right(problem)

    assert has_them(failure(solve))
    testing.check_flow_solver(solve, **{switch: False})
    assert not has_them(failure(lambda p: solve(p._replace(cost=0 * p.cost)), **{switch: False}))


@pytest.mark.parametrize(
    "option", [{"max_amount": 2**60}, {"max_cost": 0}, {"max_cost": 1.5}, {"loops": 1}, {"rtol": 2}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(flowbalance.GraphError, match=f"{next(iter(option))} must be"):
        testing.check_flow_solver(right, **option)


def test_a_correct_solver_passes_until_costs_are_negative():
    testing.check_flow_solver(shortest_paths)
    with pytest.raises(AssertionError):
        testing.check_flow_solver(shortest_paths, negative_costs=True)


def test_the_failure_is_small_and_its_line_rebuilds_it():
    with pytest.raises(AssertionError) as caught:
        testing.check_flow_solver(MISTAKES["never undoes flow"])
    problem = eval(str(caught.value).splitlines()[1], {"flowbalance": flowbalance})
    assert len(problem.tail) <= 5
    with pytest.raises(AssertionError):
        testing.assert_optimal_flow(problem, shortest_paths(problem, undo=False))


@given(testing.flow_problems())
def test_drawn_problems_have_a_flow(problem):
    testing.assert_optimal_flow(problem, np.array(shortest_paths(problem), float))


def test_the_options_draw_what_they_say():
    unshrunk = settings(phases=[Phase.generate], max_examples=2000, derandomize=True)
    for options, is_shown in (
        ({"infeasible": True}, lambda p: shortest_paths(p) is None),
        ({"negative_costs": True}, lambda p: (p.cost < 0).any()),
        ({"max_amount": 300, "lower_bounds": True}, lambda p: (p.lower > 100).any()),
    ):
        assert is_shown(find(testing.flow_problems(**options), is_shown, settings=unshrunk))


@pytest.mark.parametrize(
    ("strategy", "line"),
    [
        (testing.flow_problems(), "flowbalance.oracle.FlowProblem(supply=[0], tail=[]"),
        (testing.digraphs(), "flowbalance.Digraph([], [], n_nodes=0)"),
    ],
)
def test_a_failure_under_a_plain_given_prints_the_case(strategy, line):
    @settings(max_examples=5)
    @given(strategy)
    def fail(case):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError) as caught:
        fail()
    assert line in "".join(caught.value.__notes__)


@pytest.mark.parametrize(
    ("flow", "fault"),
    [
        ([1, 0], "costs 5, but"),
        ([0, 2], "capacity is 1"),
        ([0, 0], "its supply is 1"),
        ([np.nan, 1], "carries nan"),
        ([1], "2 amounts"),
        (None, "there is a flow"),
    ],
)
def test_a_wrong_flow_is_explained(flow, fault):
    with pytest.raises(AssertionError, match=f"(?s){fault}.*FlowProblem"):
        testing.assert_optimal_flow(FlowProblem([1, -1], [0, 0], [1, 1], [1, 1], [5, 3]), flow)


@pytest.mark.parametrize(
    ("repeats", "fault"),
    [([0, 0, 0, 1, 0], "cost 4, but"), ([0] * 5, "unbalanced"), ([1], "5 integers")],
)
def test_wrong_repeats_are_explained(repeats, fault):
    links, cost = [(0, 1)] * 3 + [(1, 0)] * 2, [1, 1, 1, 4, 3]
    testing.assert_optimal_repeats(links, [0, 0, 0, 0, 1.0], cost=cost)
    with pytest.raises(AssertionError, match=f"(?s){fault}.*flowbalance.Digraph"):
        testing.assert_optimal_repeats(links, repeats, cost=cost)

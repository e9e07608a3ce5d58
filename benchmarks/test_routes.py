"""Routes that cover two-way streets once, beside the integer program and beside "twice"."""

import pytest

import flowbalance as fb
from benchmarks import graphs, routes
from benchmarks.comparison import Target, best_time, timed
from flowbalance import oracle


@pytest.mark.parametrize("name", routes.TOWNS)
def test_a_town_beside_highs(compare, name):
    graph, known = routes.town(name)
    options = {"cost": "weight", "two_way": "once"}

    def time_highs(_):
        best, seconds = timed(lambda: oracle.eulerize(graph, **options))
        assert best.route_cost == pytest.approx(known["once"], abs=0.1)
        return {"HiGHS": seconds}

    result = compare(
        "each street of a town once",
        name,
        ours=lambda: fb.eulerize(graph, **options),
        peers=time_highs,
        target=Target(each=10),
        rounds=3,
    )
    assert result.route_cost <= 1.02 * known["once"]


def test_a_grid_beside_twice(compare):
    graph = graphs.mixed_grid(233)

    def twice():
        return fb.eulerize(graph, cost="weight")

    compare(
        "each street once",
        "a grid of 100,000 streets",
        ours=lambda: fb.eulerize(graph, cost="weight", two_way="once"),
        peers=lambda _: {"twice": best_time(lambda: timed(twice)[1])},
        target=Target(each=1 / 20),
        rounds=3,
    ).verify()

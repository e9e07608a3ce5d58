"""Routes beside the integer program, and beside the plain route over every link."""

import numpy as np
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


@pytest.mark.parametrize("two_way", ["twice", "once"])
@pytest.mark.parametrize("kind", routes.ROADS)
@pytest.mark.parametrize("name", routes.TOWNS)
def test_required_streets_beside_highs(compare, note, name, kind, two_way):
    graph = routes.town(name)[0]
    required, case = routes.of_kind(graph, kind), f"{name}, {kind}, {two_way}"
    problem = routes.required_streets(graph, required, two_way)
    try:
        best, seconds = timed(lambda: routes.shortest_by_cuts(*problem, time_limit=60))
    except TimeoutError:
        pytest.skip("HiGHS with cuts needs over a minute")
    result = compare(
        "required streets",
        case,
        ours=lambda: fb.eulerize(graph, cost="weight", required=required, two_way=two_way),
        peers=lambda _: {"HiGHS with cuts": seconds},
        target=Target(mean=5),
        rounds=3,
    )
    assert result.route_cost >= best * (1 - 1e-9)
    note(f"{case}: {result.route_cost / best - 1:.2%} above the optimum, {gap(result)}")


def gap(result):
    return f"proved within {(result.cost - result.lower_bound) / result.route_cost:.1%}"


@pytest.mark.parametrize("two_way", ["twice", "once"])
@pytest.mark.parametrize("name", ["grid", *routes.CITIES])
def test_a_third_of_a_city_beside_all_of_it(compare, note, name, two_way):
    graph = graphs.mixed_grid(130) if name == "grid" else routes.streets_of(name)
    required = np.random.default_rng(0).random(graph.n_links) < 1 / 3
    case = f"{name}, {graph.n_links:,} links, {two_way}"

    def plain():
        return fb.eulerize(graph, cost="weight", two_way=two_way)

    result = compare(
        "a third of a city",
        case,
        ours=lambda: fb.eulerize(graph, cost="weight", required=required, two_way=two_way),
        peers=lambda _: {"every link": best_time(lambda: timed(plain)[1])},
        target=Target(each=1 / 50),
        rounds=2,
    )
    result.verify()
    note(f"a third of {case}: {gap(result)}")

"""Routes beside the integer program, and beside the plain route over every link."""

from functools import partial

import numpy as np
import pytest

import flowbalance as fb
from benchmarks import graphs, routes
from benchmarks.results import Measurement, Work
from benchmarks.timing import TIME_LIMIT, Timing, best_of, timed, timing_of
from flowbalance import oracle

TOWN = Work("routes", "each street of a town once", each=10)
GRID = Work("routes", "each street of a grid once", each=1 / 20, beside_peer=False)
REQUIRED = Work("required streets", "required streets", mean=5)
THIRD = Work("cities", "a third of a city", each=1 / 50, beside_peer=False)
# HiGHS gets longer than other peers, since the distance from the optimum needs its answer.
LIMIT = 2 * TIME_LIMIT


def gap(result):
    return (result.cost - result.lower_bound) / result.route_cost


@pytest.mark.parametrize("name", routes.TOWNS)
def test_a_town_beside_highs(compare, note, name):
    graph, known = routes.town(name)
    options = {"cost": "weight", "two_way": "once"}
    best, seconds = timed(lambda: oracle.eulerize(graph, **options))
    assert best.route_cost == pytest.approx(known["once"], abs=0.1)
    result = compare(
        TOWN,
        f'{name}, `"once"`',
        ours=lambda: fb.eulerize(graph, **options),
        beside=lambda _: Timing("HiGHS", seconds),
    )
    result.verify()
    note(excess=result.route_cost / best.route_cost - 1, gap=gap(result))


def test_a_grid_beside_twice(compare, note):
    solve = partial(fb.eulerize, graphs.mixed_grid(233), cost="weight")
    result = compare(
        GRID,
        'a grid of 100,000 streets, `"once"`',
        ours=lambda: solve(two_way="once"),
        beside=lambda _: timing_of('`"twice"`', solve),
    )
    result.verify()
    note(excess=None, gap=gap(result))


@pytest.mark.parametrize("two_way", ["twice", "once"])
@pytest.mark.parametrize("kind", routes.ROADS)
@pytest.mark.parametrize("name", routes.TOWNS)
def test_required_streets_beside_highs(rows, name, kind, two_way):
    graph = routes.town(name)[0]
    required = routes.of_kind(graph, kind)
    options = {"cost": "weight", "required": required, "two_way": two_way}
    result, seconds = best_of(lambda: fb.eulerize(graph, **options))
    result.verify()
    problem = routes.required_streets(graph, required, two_way)
    try:
        best, peer_seconds = timed(lambda: routes.shortest_by_cuts(*problem, time_limit=LIMIT))
    except TimeoutError:
        peer, excess = Timing("HiGHS", LIMIT, finished=False), None
    else:
        peer, excess = Timing("HiGHS", peer_seconds), result.route_cost / best - 1
        assert excess >= -1e-9
    case, figures = f'{name}, {kind}, `"{two_way}"`', {"excess": excess, "gap": gap(result)}
    rows.append(Measurement(REQUIRED, case, seconds, peer, figures=figures))


@pytest.mark.parametrize("two_way", ["twice", "once"])
@pytest.mark.parametrize("name", ["grid", *routes.CITIES])
def test_a_third_of_a_city_beside_all_of_it(compare, note, name, two_way):
    graph = graphs.mixed_grid(130) if name == "grid" else routes.streets_of(name)
    required = np.random.default_rng(0).random(graph.n_links) < 1 / 3
    solve = partial(fb.eulerize, graph, cost="weight", two_way=two_way)
    result = compare(
        THIRD,
        f'{name}, `"{two_way}"`',
        ours=lambda: solve(required=required),
        beside=lambda _: timing_of("every street", solve),
        rounds=2,
    )
    result.verify()
    note(links=graph.n_links, gap=gap(result))

"""What ``connected=True`` adds to the time of a call, and how close its answers are."""

from functools import partial

import pytest

import flowbalance as fb
from benchmarks import graphs, oracle_peers
from benchmarks.results import Measurement, Work
from benchmarks.timing import LONG_LIMIT, best_of, race, timing_of

WITHIN_A_GAP = Work("sensors", "sensors, `max_gap=0.05`", each=1 / 8, beside_peer=False)
EXACT = Work("sensors", "sensors, exact", each=5)


@pytest.mark.parametrize("name", graphs.REAL)
@pytest.mark.parametrize("mode", ["add", "both"])
def test_connected_beside_the_plain_call(compare, name, mode):
    links = graphs.named(name)

    def solve(connected=False):
        return fb.balance_links(links.digraph(), mode, connected=connected)

    title = f"`{mode}` with `connected=True`, real graphs"
    compare(
        Work("links", title, each=1 / 3, beside_peer=False),
        name,
        ours=lambda: solve(connected=True),
        beside=lambda _: timing_of("the call without it", solve),
    ).verify()


@pytest.mark.parametrize("n_nodes", [2000, 10_000, 50_000])
def test_sensors(compare, note, rows, n_nodes):
    graph, options = graphs.sensors(n_nodes)
    solve = partial(fb.balance_links, graph, **options)
    near = compare(
        WITHIN_A_GAP,
        f"{n_nodes:,} sensors, `max_gap=0.05`",
        ours=lambda: solve(connected=True, max_gap=0.05),
        beside=lambda _: timing_of("without `connected`", lambda: solve(max_gap=0.05)),
    )
    near.verify()
    note(excess=None, gap=1 - near.lower_bound / near.cost)
    if n_nodes > 10_000:
        return
    best, seconds = best_of(lambda: solve(connected=True))
    best.verify()
    note(excess=near.cost / best.cost - 1)
    run = partial(oracle_peers.balance_links, graph, options | {"connected": True})
    peer = race([("the integer program", run)], best.cost, 1e-9, LONG_LIMIT)
    rows.append(Measurement(EXACT, f"{n_nodes:,} sensors, exact", seconds, peer))

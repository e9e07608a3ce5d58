"""What ``connected=True`` adds to the time of the same call without it."""

import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target, best_time, timed
from flowbalance import oracle


@pytest.mark.parametrize("name", graphs.REAL)
@pytest.mark.parametrize("mode", ["add", "both"])
def test_connected_beside_the_plain_call(compare, name, mode):
    links = graphs.named(name)

    def solve(connected=False):
        return fb.balance_links(links.digraph(), mode, connected=connected)

    compare(
        f"{mode} with connected=True, real graphs",
        name,
        ours=lambda: solve(connected=True),
        peers=lambda _: {"without it": best_time(lambda: timed(solve)[1], rounds=15)},
        target=Target(each=1 / 3),
        rounds=15,
    ).verify()


@pytest.mark.parametrize("n_nodes", [2000, 10_000, 50_000])
def test_sensors_within_a_gap_beside_the_plain_call(compare, n_nodes):
    graph, options = graphs.sensors(n_nodes)

    def solve(connected=False):
        return fb.balance_links(graph, connected=connected, max_gap=0.05, **options)

    compare(
        "sensors with priced candidates, max_gap=0.05",
        f"{n_nodes:,} nodes",
        ours=lambda: solve(connected=True),
        peers=lambda _: {"not connected": best_time(lambda: timed(solve)[1])},
        target=Target(each=1 / 8),
        rounds=3,
    ).verify()


@pytest.mark.parametrize("n_nodes", [2000, pytest.param(10_000, marks=pytest.mark.slow)])
def test_sensors_exactly_beside_the_oracle(compare, n_nodes):
    graph, options = graphs.sensors(n_nodes)
    options["connected"] = True

    def time_oracle(result):
        best, seconds = timed(lambda: oracle.balance_links(graph, **options))
        assert result.cost == pytest.approx(best.cost, rel=1e-9)
        assert fb.balance_links(graph, max_gap=0.05, **options).cost <= 1.01 * best.cost
        return {"the oracle": seconds}

    compare(
        "sensors with priced candidates, exact",
        f"{n_nodes:,} nodes",
        ours=lambda: fb.balance_links(graph, **options),
        peers=time_oracle,
        target=Target(each=5),
        rounds=1,
    ).verify()

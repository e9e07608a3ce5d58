"""What ``connected=True`` adds to the time of the same call without it."""

import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target, best_time, timed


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

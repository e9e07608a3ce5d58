"""What ``connected=True`` adds to the time of the same call without it."""

import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target, best_time, timed


@pytest.mark.parametrize("row", graphs.LARGE)
@pytest.mark.parametrize("mode", ["add", "both"])
def test_connected_beside_the_plain_call(compare, row, mode):
    source, target, n_nodes = graphs.real_graph(row)

    def count_edits(connected=False):
        graph = fb.Digraph(source, target, n_nodes=n_nodes)
        return fb.balance_links(graph, mode, connected=connected).edits

    edits = compare(
        f"{mode} with connected=True, real graphs",
        row["file"],
        ours=lambda: count_edits(connected=True),
        peers=lambda _: {"without it": best_time(lambda: timed(count_edits)[1], rounds=15)},
        target=Target(each=1 / 3),
        rounds=15,
    )
    # These graphs need as many additions as edits of both kinds.
    assert edits == int(row["both_connected"])

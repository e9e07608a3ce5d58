"""Keeping the rate of consensus, beside the plain solve: its time and its cost."""

import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.results import Work
from benchmarks.timing import Timing, best_of
from tests import shared_graphs

SMALL = Work("rate", "keeping the rate, small cores", beside_peer=False)
LARGE = Work("rate", "keeping the rate, large cores", each=1 / 20, beside_peer=False)


def is_unbalanced_core(row):
    return int(row["core_links"] or 0) > 1000 and float(row["core_cost"]) > 0


@pytest.mark.parametrize("row", shared_graphs.cases(is_unbalanced_core))
def test_keeping_the_rate_beside_the_plain_solve(compare, note, row):
    source, target, weight, n_nodes = graphs.real_core(row)
    graph = fb.Digraph(source, target, weight, n_nodes=n_nodes)
    plain, seconds = best_of(lambda: fb.balance_weights(graph))
    result = compare(
        LARGE if graph.n_links > 50_000 else SMALL,
        row["file"],
        ours=lambda: fb.balance_weights(graph, min_rate="keep"),
        beside=lambda _: Timing("plain", seconds),
    )
    result.verify()
    note(
        links=graph.n_links,
        extra_cost=result.cost / plain.cost - 1,
        extra_bound=result.lower_bound / plain.cost - 1,
    )

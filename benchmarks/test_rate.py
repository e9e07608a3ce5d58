"""Keeping the rate of consensus, beside the plain solve: its time and its cost."""

import pytest
from benchmarks.comparison import Target, best_time, timed

import flowbalance as fb
from benchmarks import graphs
from tests import shared_graphs


def cores(smallest, largest):
    return shared_graphs.cases(lambda row: smallest < int(row["core_links"] or 0) <= largest)


def beside_the_plain_solve(compare, note, row, work, target):
    source, head, weight, n_nodes = graphs.real_core(row)
    graph = fb.Digraph(source, head, weight, n_nodes=n_nodes)
    plain = fb.balance_weights(graph)
    result = compare(
        work,
        row["file"],
        ours=lambda: fb.balance_weights(graph, min_rate="keep"),
        peers=lambda _: {
            "without it": best_time(lambda: timed(lambda: fb.balance_weights(graph))[1])
        },
        target=target,
        rounds=1,
    )
    result.verify()
    if plain.cost:
        over, bound = (value / plain.cost - 1 for value in (result.cost, result.lower_bound))
        note(f"{row['file']}: keeping the rate costs {over:.2%} more, and at least {bound:.2%}")


@pytest.mark.parametrize("row", cores(1000, 50_000))
def test_small_cores(compare, note, row):
    beside_the_plain_solve(compare, note, row, "min_rate='keep', small cores", Target())


@pytest.mark.slow
@pytest.mark.parametrize("row", cores(50_000, 10**9))
def test_large_cores(compare, note, row):
    beside_the_plain_solve(compare, note, row, "min_rate='keep', large cores", Target(each=1 / 20))

"""Link balancing, timed from bare arrays to the number of edits."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target, best_time, timed
from benchmarks.peers import time_flow_solvers
from flowbalance import oracle


def as_graph(links):
    return fb.Digraph(links.source, links.target, n_nodes=links.n_nodes)


def count_edits(links, mode, solve=fb.balance_links):
    return solve(as_graph(links), mode).edits


@pytest.mark.parametrize("row", graphs.LARGE)
def test_remove_beside_flow_solvers(compare, row):
    links = graphs.real_graph(row)
    edits = compare(
        "remove, real graphs",
        row["file"],
        ours=lambda: count_edits(links, "remove"),
        peers=lambda edits: time_flow_solvers(
            oracle.flow_problem(as_graph(links), "remove"), edits
        ),
        target=Target(each=1, mean=4),
    )
    assert edits == int(row["remove"])


@pytest.mark.parametrize("row", graphs.LARGE)
@pytest.mark.parametrize("mode", ["add", "both"])
def test_add_and_both_beside_building_a_matrix(compare, row, mode):
    links = graphs.real_graph(row)
    entries = np.ones(len(links.source)), (links.source, links.target)

    def build():
        return csr_array(entries, shape=(links.n_nodes, links.n_nodes))

    edits = compare(
        f"{mode}, real graphs",
        row["file"],
        ours=lambda: count_edits(links, mode),
        peers=lambda _: {"building a csr_array": best_time(lambda: timed(build)[1])},
        target=Target(each=1 / 10),
    )
    assert edits == int(row[mode])


def test_both_beside_the_integer_program(compare):
    links = graphs.random_graph(300, 3000)

    def integer_program(edits):
        count_edits(graphs.random_graph(3, 2), "both", oracle.balance_links)  # loads the solver
        found, seconds = timed(lambda: count_edits(links, "both", oracle.balance_links))
        assert found == edits
        return {"the integer program": seconds}

    compare(
        "both, random graph",
        "300 nodes, 3,000 links",
        ours=lambda: count_edits(links, "both"),
        peers=integer_program,
        target=Target(each=1000),
        rounds=100,
    )


@pytest.mark.parametrize("mode", ["add", "remove", "both"])
def test_small_graphs_beside_the_integer_program(compare, mode):
    batch = [graphs.random_graph(20, n_links, seed=n_links) for n_links in range(20, 360, 10)]

    def count_all(solve=fb.balance_links):
        return [count_edits(links, mode, solve) for links in batch]

    def integer_program(edits):
        assert count_all(oracle.balance_links) == edits
        seconds = best_time(lambda: timed(lambda: count_all(oracle.balance_links))[1])
        return {"the integer program": seconds}

    compare(
        f"{len(batch)} graphs of 20 nodes, from sparse to dense",
        mode,
        ours=count_all,
        peers=integer_program,
        target=Target(each=50),
        rounds=50,
    )

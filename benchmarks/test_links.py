"""Link balancing, timed from bare arrays to the number of edits."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target, best_time, timed
from benchmarks.peers import time_flow_solvers
from flowbalance import oracle

MODES = ["add", "remove", "both"]
QUICK_FOR_PEERS = {"wiki-Vote.txt.gz", "p2p-Gnutella31.txt", "tournament"}


def count_edits(links, mode, solve=fb.balance_links):
    return solve(links.digraph(), mode).edits


def slow_unless(is_quick, *values):
    return pytest.param(*values, marks=() if is_quick else pytest.mark.slow)


def beside_flow_solvers(compare, work, name, mode, target):
    links = graphs.named(name)
    compare(
        work,
        name,
        ours=lambda: count_edits(links, mode),
        peers=lambda edits: time_flow_solvers(oracle.flow_problem(links.digraph(), mode), edits),
        target=target,
    )


THE_SET = [slow_unless(name in QUICK_FOR_PEERS, name) for name in graphs.THE_SET]


@pytest.mark.parametrize("name", THE_SET)
def test_remove_beside_flow_solvers(compare, name):
    beside_flow_solvers(compare, "remove", name, "remove", Target(each=2, mean=10))


@pytest.mark.slow
@pytest.mark.parametrize("name", graphs.DENSE)
@pytest.mark.parametrize("mode", ["add", "both"])
def test_dense_graphs_beside_flow_solvers(compare, name, mode):
    beside_flow_solvers(compare, f"{mode}, dense graphs", name, mode, Target(each=5))


@pytest.mark.parametrize("name", [*graphs.SPARSE, "linked hubs"])
@pytest.mark.parametrize("mode", ["add", "both"])
def test_add_and_both_beside_building_a_matrix(compare, name, mode):
    links = graphs.linked_hubs() if name == "linked hubs" else graphs.named(name)
    entries = np.ones(len(links.source)), (links.source, links.target)

    def build():
        return csr_array(entries, shape=(links.n_nodes, links.n_nodes))

    compare(
        f"{mode}, sparse graphs",
        name,
        ours=lambda: count_edits(links, mode),
        peers=lambda _: {"building a csr_array": best_time(lambda: timed(build)[1])},
        target=Target(each=1 / 1.5),
    )


@pytest.mark.parametrize("name", THE_SET)
def test_verify_beside_removal(compare, name):
    links = graphs.named(name)
    removal = best_time(lambda: timed(lambda: count_edits(links, "remove"))[1])
    results = {mode: fb.balance_links(links.digraph(), mode) for mode in MODES}
    slowest = max(MODES, key=lambda mode: best_time(lambda: timed(results[mode].verify)[1], 0.1))
    compare(
        "verify(), in the mode where it is slowest",
        f"{name}, {slowest}",
        ours=results[slowest].verify,
        peers=lambda _: {"solving remove": removal},
        target=Target(each=1),
    )


@pytest.mark.parametrize(
    ("n_nodes", "least"), [slow_unless(True, 300, 1000), slow_unless(False, 1000, 100_000)]
)
def test_both_beside_the_integer_program(compare, n_nodes, least):
    links = graphs.random_graph(n_nodes, 10 * n_nodes)

    def integer_program(edits):
        count_edits(graphs.random_graph(3, 2), "both", oracle.balance_links)  # loads the solver
        found, seconds = timed(lambda: count_edits(links, "both", oracle.balance_links))
        assert found == edits
        return {"the integer program": seconds}

    compare(
        f"both, {n_nodes:,} nodes",
        f"{len(links.source):,} links",
        ours=lambda: count_edits(links, "both"),
        peers=integer_program,
        target=Target(each=least),
        rounds=100,
    )


@pytest.mark.parametrize("mode", MODES)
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

"""Link balancing, timed from bare arrays to the number of edits."""

from functools import partial

import numpy as np
import pytest
from scipy.sparse import csr_array

import flowbalance as fb
from benchmarks import graphs, oracle_peers
from benchmarks.flow_peers import fastest_flow_solver
from benchmarks.results import Measurement, Work
from benchmarks.timing import LONG_LIMIT, Timing, best_of, race, timing_of
from flowbalance import oracle

MODES = ["add", "remove", "both"]
REMOVE = Work("removal", "`remove`", each=2, mean=10)
VERIFY = Work("links", "`verify()` in its slowest mode", each=1, beside_peer=False)
DENSE = Work("links", "`add` and `both`, dense graphs", each=5)
SPARSE = Work("links", "`add` and `both`, sparse graphs", each=1 / 1.5, beside_peer=False)
SMALL = Work("small programs", "small graphs", each=50)


def count_edits(links, mode, solve=fb.balance_links):
    return solve(links.digraph(), mode).edits


def beside_flow_solvers(compare, work, case, links, mode):
    problem = oracle.flow_problem(links.digraph(), mode)
    compare(
        work,
        case,
        ours=lambda: count_edits(links, mode),
        beside=lambda edits: fastest_flow_solver(problem, edits),
    )


@pytest.mark.parametrize("name", graphs.THE_SET)
def test_remove_beside_flow_solvers(compare, note, rows, name):
    links = graphs.named(name)
    beside_flow_solvers(compare, REMOVE, name, links, "remove")
    note(links=len(links.source))
    removal = Timing("solving `remove`", rows[-1].seconds)
    results = (fb.balance_links(links.digraph(), mode) for mode in MODES)
    seconds = max(best_of(result.verify, rounds=3)[1] for result in results)
    rows.append(Measurement(VERIFY, name, seconds, removal))


@pytest.mark.parametrize("name", graphs.DENSE)
@pytest.mark.parametrize("mode", ["add", "both"])
def test_dense_graphs_beside_flow_solvers(compare, name, mode):
    beside_flow_solvers(compare, DENSE, f"{name}, {mode}", graphs.named(name), mode)


@pytest.mark.parametrize("name", [*graphs.SPARSE, "linked hubs"])
@pytest.mark.parametrize("mode", ["add", "both"])
def test_add_and_both_beside_building_a_matrix(compare, name, mode):
    links = graphs.linked_hubs() if name == "linked hubs" else graphs.named(name)
    entries = np.ones(len(links.source)), (links.source, links.target)

    def build():
        return csr_array(entries, shape=(links.n_nodes, links.n_nodes))

    compare(
        SPARSE,
        name,
        size=mode,
        ours=lambda: count_edits(links, mode),
        beside=lambda _: timing_of("SciPy building a `csr_array`", build),
    )


@pytest.mark.parametrize(("n_nodes", "target"), [(300, 1000), (1000, 100_000)])
def test_both_beside_the_integer_program(compare, note, n_nodes, target):
    links = graphs.random_graph(n_nodes, 10 * n_nodes)
    runs = [("HiGHS", partial(oracle_peers.balance_links, links.digraph(), {"mode": "both"}))]
    compare(
        Work("program", "`both`, beside the integer program", each=target),
        f"`both`, {n_nodes:,} nodes",
        ours=lambda: count_edits(links, "both"),
        beside=lambda edits: race(runs, edits, limit=LONG_LIMIT),
        rounds=100,
    )
    note(links=len(links.source))


@pytest.mark.parametrize("mode", MODES)
def test_small_graphs_beside_the_integer_program(compare, mode):
    batch = [graphs.random_graph(20, n_links, seed=n_links) for n_links in range(20, 360, 10)]

    def count_all(solve=fb.balance_links):
        return [count_edits(links, mode, solve) for links in batch]

    def integer_program(edits):
        found, seconds = best_of(lambda: count_all(oracle.balance_links))
        assert found == edits
        return Timing("HiGHS", seconds)

    case = f"`{mode}`, {len(batch)} graphs of 20 nodes"
    compare(SMALL, case, ours=count_all, beside=integer_program)

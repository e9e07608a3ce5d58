"""The sweep over random graphs, for each graph, beside the integer program."""

import flowbalance as fb
from benchmarks import graphs
from benchmarks.results import Work
from benchmarks.timing import Timing, timed
from flowbalance import oracle

PROBABILITIES = [0.1, 0.3, 0.5, 0.7, 0.9]
SAMPLES = 100


def test_sweep_beside_the_integer_program(compare):
    def integer_programs(_):
        """Solve one graph of each probability, and scale the time up to the whole sweep."""
        seconds = 0
        for p in PROBABILITIES:
            links = graphs.random_graph(100, round(9900 * p))
            graph = fb.Digraph(links.source, links.target, n_nodes=100)
            answer, taken = timed(lambda graph=graph: oracle.balance_links(graph))
            assert answer.edits == fb.balance_links(graph).edits
            seconds += taken
        return Timing(f"HiGHS, scaled from {len(PROBABILITIES)} graphs", seconds * SAMPLES)

    oracle.balance_links([(0, 1)])  # loads the solver
    compare(
        Work("small programs", "a sweep", each=500),
        f"a sweep, {len(PROBABILITIES) * SAMPLES} graphs of 100 nodes",
        ours=lambda: fb.sweep_random_graphs([100], PROBABILITIES, samples=SAMPLES),
        beside=integer_programs,
    )

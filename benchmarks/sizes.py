"""Draw the time of removal against the size of the graph, for flowbalance and its peers."""

import argparse
from functools import partial
from pathlib import Path

import networkx as nx
from matplotlib.figure import Figure

import flowbalance as fb
from benchmarks import graphs, peers
from benchmarks.comparison import timed
from benchmarks.limited import run_limited
from flowbalance import oracle

SIZES = [300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 10**6, 3 * 10**6, 10**7]


def balancer(solve, n_links):
    solve(graphs.uniform(100).digraph(), "remove")  # loads the solver
    links = graphs.uniform(n_links)
    return timed(lambda: solve(links.digraph(), "remove").edits)


def flow_solver(solve, n_links):
    problem = oracle.flow_problem(graphs.uniform(n_links).digraph(), "remove")
    return solve(*next(peers.both_ways(problem)))


def network_simplex(supply, tail, head, capacity, cost):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -units}) for node, units in enumerate(supply.tolist()))
    for u, v, room, price in zip(*(a.tolist() for a in (tail, head, capacity, cost)), strict=True):
        graph.add_edge(u, v, capacity=room, weight=price)
    return timed(lambda: nx.network_simplex(graph)[0])


SOLVERS = {
    "flowbalance": partial(balancer, fb.balance_links),
    **{name: partial(flow_solver, solve) for name, solve in peers.FLOW_SOLVERS.items()},
    "networkx": partial(flow_solver, network_simplex),
    "the integer program": partial(balancer, oracle.balance_links),
}


def measure(limit):
    """Return each solver's seconds by size, until it needs over `limit`. All must agree."""
    optima, curves = {}, {}
    for name, solve in SOLVERS.items():
        curves[name] = {}
        for size in SIZES:
            if not (run := run_limited(partial(solve, size), limit)):
                break
            edits, curves[name][size] = run
            assert optima.setdefault(size, edits) == edits, f"{name} differs at {size:,} links"
            print(f"{name:22}{size:12,} links {run[1]:10.4f} s", flush=True)
            if 3 * run[1] > limit:
                break
    return curves


def draw(curves):
    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    axes = figure.subplots()
    for (name, curve), marker in zip(curves.items(), "osD^vx", strict=True):
        style = {"color": "black", "linewidth": 2.5} if name == "flowbalance" else {}
        axes.loglog(list(curve), list(curve.values()), marker=marker, label=name, **style)
    axes.set(xlabel="links", ylabel="seconds")
    axes.set_title("Fewest removals on uniform random graphs, ten links a node")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the file to write")
    parser.add_argument("--limit", type=float, default=10, help="seconds allowed for one solve")
    arguments = parser.parse_args()
    arguments.picture.parent.mkdir(parents=True, exist_ok=True)
    draw(measure(arguments.limit)).savefig(arguments.picture, dpi=120)
    print(f"wrote {arguments.picture}")

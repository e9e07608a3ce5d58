import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import sys
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from numba.extending import is_jitted

import flowbalance as fb
import tests.conftest
from benchmarks.graphs import street_grid, weighted_power_law
from flowbalance import threads
from tests.link_checks import SETTINGS, outcome
from tests.links.graphs import DENSE, dense
from tests.solvers.networks import FAMILIES
from tests.solvers.test_nearby_paths import nearly_balanced
from tests.strategies import any_graphs

def solve(graph):
    for mode, prefer in SETTINGS:
        outcome(fb.balance_links, graph, mode, prefer)
    costs = np.random.default_rng(0).integers(0, 1000, graph.n_links)
    fb.balance_links(graph, "remove", remove_cost=costs).verify()
    fb.balance_links(graph, remove_cost=costs, add_cost=500).verify()
    connected = fb.balance_links(graph, connected=True)
    connected.verify()
    if graph.n_links:
        core = graph.largest_strong_component()
        for result in fb.eulerize(core, cost=costs[: core.n_links]), fb.eulerize(connected.graph):
            result.verify()
            result.route()
    list(fb.cycle_decomposition(connected.graph))

solve(fb.Digraph([], [], n_nodes=0))
for family in FAMILIES.values():
    supply, tail, head, capacity, cost = family(np.random.default_rng(0))
    with suppress(fb.InfeasibleError):
        graph = fb.Digraph(tail, head, n_nodes=len(supply))
        fb.min_cost_flow(graph, supply, cost=cost, capacity=capacity).verify()
settings(max_examples=200)(given(any_graphs)(solve))()
for family in DENSE:
    for n in 63, 64, 65, 128:
        solve(dense(family, n))
for seed in range(30):
    supply, tail, head, *_ = nearly_balanced(seed)
    fb.balance_links(fb.Digraph(tail, head, n_nodes=len(supply)), "remove").verify()

threads._PARTED = 1000
for source, target, weight, _ in street_grid(3), street_grid(45), weighted_power_law(3000):
    graph = fb.Digraph(source, target, weight**3)
    fb.balance_weights(graph).verify()
    fb.balance_weights(graph, objective="entropy", min_weight=1e-3, boundary=[0, 1]).verify()
    fb.cycle_construction(graph)

for name, module in list(sys.modules.items()):
    if name.startswith("flowbalance.solvers."):
        for kernel in filter(is_jitted, vars(module).values()):
            print(kernel.__module__.split(".")[2], kernel.__name__, len(kernel.signatures))
"""


@pytest.mark.slow
def test_no_kernel_reads_or_writes_outside_its_arrays(tmp_path):
    # An empty cache forces a compile: cached machine code has no bounds checks.
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    process = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=Path(__file__).parents[2],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr
    assert any(tmp_path.rglob("*.nbc"))
    kernels = [line.split() for line in process.stdout.splitlines()]
    expected = {
        "cost_scaling",
        "dinic",
        "greedy_pairing",
        "nearby_paths",
        "network_simplex",
        "newton",
        "push_relabel",
        "search",
    }
    assert expected <= {module for module, _, _ in kernels}
    assert [(module, name) for module, name, n_compiled in kernels if n_compiled == "0"] == []

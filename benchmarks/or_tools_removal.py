"""What a user would write without flowbalance: print the fewest links of FILE to remove."""

import sys

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

links = np.loadtxt(sys.argv[1], dtype=np.int64, usecols=(0, 1))
tail, head = links[links[:, 0] != links[:, 1]].T
n_nodes, ones = links.max() + 1, np.ones(len(tail), np.int64)
surplus = np.bincount(tail, minlength=n_nodes) - np.bincount(head, minlength=n_nodes)
solver = SimpleMinCostFlow()
solver.add_arcs_with_capacity_and_unit_cost(tail, head, ones, ones)
solver.set_nodes_supplies(np.arange(n_nodes), surplus)
assert solver.solve() == solver.OPTIMAL
print(solver.optimal_cost())

import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import networkx as nx
import pytest

from tests.processes import run

PLUGIN = """
import functools
import networkx as nx

from _flowbalance_networkx import backend_info

for name in backend_info()["functions"]:
    setattr(nx, name, functools.partial(getattr(nx, name), backend="flowbalance"))
"""


def test_the_tests_of_networkx_pass_but_for_those_that_want_one_optimum_of_several(tmp_path):
    (tmp_path / "through_backend.py").write_text(PLUGIN)
    folder = Path(nx.algorithms.flow.__file__).with_name("tests")
    options = [
        "-q",
        "-p",
        "through_backend",
        "-p",
        "no:cacheprovider",
        "--noconftest",
        "--tb=short",
    ]
    files = [folder / "test_mincost.py", folder / "test_networksimplex.py"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "COLUMNS": "200"}
    command = [sys.executable, "-m", "pytest", *options, *files]
    out = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True
    ).stdout
    failed = re.findall(r"(?m)^FAILED", out)
    # Each test checks the cost before it compares the flow with its own.
    assert len(re.findall(r"(?m)^    assert .* == soln\d?$", out)) == len(failed) <= 6, out
    assert int(re.search(r"(\d+) passed", out)[1]) >= 30


def pair(**data):
    graph = nx.DiGraph([("a", "b", data)])
    nx.set_node_attributes(graph, {"a": -3, "b": 3}, "demand")
    return graph


def test_a_changed_graph_is_read_afresh_and_without_a_warning():
    graph = pair(weight=2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert nx.network_simplex(graph, backend="flowbalance") == (6, {"a": {"b": 3}, "b": {}})
        graph["a"]["b"]["weight"] = 0.1
        assert nx.min_cost_flow_cost(graph, backend="flowbalance") == 0.3


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("directed", [True, False])
def test_the_cheapest_largest_flow_costs_what_networkx_finds(seed, directed):
    graph = nx.gnm_random_graph(9, 25, seed, directed)
    for u, v, data in graph.edges(data=True):
        data.update(capacity=(u * v + seed) % 7, weight=(u + 3 * v) % 5)
    ours, theirs = (
        nx.max_flow_min_cost(graph, 0, 1, backend="flowbalance"),
        nx.max_flow_min_cost(graph, 0, 1),
    )
    assert nx.cost_of_flow(nx.DiGraph(graph), ours) == nx.cost_of_flow(nx.DiGraph(graph), theirs)
    assert sum(ours[0].values()) - sum(
        row.get(0, 0) for row in ours.values()
    ) == nx.maximum_flow_value(graph, 0, 1)


@pytest.mark.parametrize("width", [3, 0.1, 2**55 + 1])
@pytest.mark.parametrize("huge", [2**63 - 2, 10**18])
def test_huge_capacities_do_not_round_the_largest_flow(width, huge):
    graph = nx.DiGraph([(0, 1), (1, 2, {"capacity": width}), (2, 3, {"capacity": huge})])
    assert nx.max_flow_min_cost(graph, 0, 3, backend="flowbalance")[2] == {3: width}


def test_the_demands_of_other_nodes_count_as_in_networkx():
    graph = pair(weight=2)
    graph.add_edge("s", "t", capacity=4)
    ours = nx.max_flow_min_cost(graph, "s", "t", backend="flowbalance")
    assert ours == nx.max_flow_min_cost(graph, "s", "t")


@pytest.mark.parametrize("last", [{}, {"weight": 0.5, "capacity": 9}, {"weight": 2, "capacity": 9}])
def test_the_last_of_many_edges_is_read_as_it_is(last):
    graph = nx.DiGraph((u, u + 1, {"weight": u, "capacity": 5}) for u in range(1200))
    graph.add_edge(1200, 1201, **last)
    nx.set_node_attributes(graph, {0: -3, 1201: 3}, "demand")
    assert nx.network_simplex(graph, backend="flowbalance") == nx.network_simplex(graph)


def test_a_path_without_a_capacity_has_no_largest_flow():
    with pytest.raises(nx.NetworkXUnbounded):
        nx.max_flow_min_cost(pair(), "a", "b", backend="flowbalance")


def test_plain_networkx_loads_nothing_of_the_package():
    code = "import sys, networkx as nx; nx.min_cost_flow(nx.DiGraph([(0, 1)])); print(*sys.modules)"
    assert [name for name in run(code) if name.lstrip("_").startswith("flowbalance")] == [
        "_flowbalance_networkx"
    ]

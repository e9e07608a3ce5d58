import json

import networkx as nx
import numpy as np
import pytest

import flowbalance as fb
from flowbalance.cli import main
from tests.flow.test_min_cost_flow import ROADS, any_problem, as_each_type

STOCK = [("near", "shop", 1), ("far", "shop", 7)]


def uneven_problem(seed):
    graph, supply, terms = any_problem(seed)
    rng, amount = np.random.default_rng([seed, 1]), [1, 100, 3][seed % 3]
    more = rng.integers(-9, 10, len(supply)) * (rng.random(len(supply)) < 0.7)
    return graph, (np.rint(supply * amount) + more) / amount, terms


@pytest.mark.parametrize("seeds", range(9))
def test_any_problem_ends_as_the_linear_program_does(seeds):
    endings = set()
    for seed in range(seeds, 630, 9):
        graph, supply, terms = uneven_problem(seed)
        try:
            best = fb.oracle.min_cost_flow(graph, supply, **terms, partial=True)
        except (fb.InfeasibleError, fb.UnboundedError) as error:
            with pytest.raises(type(error)) as caught:
                fb.min_cost_flow(graph, supply, **terms, partial=True)
            if isinstance(error, fb.InfeasibleError):
                check_witness(caught.value, graph, supply, terms["lower"], terms["capacity"])
            endings.add(type(error))
            continue
        result = fb.min_cost_flow(graph, supply, **terms, partial=True)
        result.verify()
        assert result.optimal
        assert (result.moved, result.cost) == pytest.approx((best.moved, best.cost), abs=1e-9)
        endings.add(fb.Flow)
    assert len(endings) == 3


def check_witness(error, graph, supply, lower, capacity):
    inside = np.isin(np.arange(graph.n_nodes), error.witness)
    starts, ends = inside[graph.source], inside[graph.target]
    forced_in = lower[ends & ~starts].sum() - capacity[starts & ~ends].sum()
    room = min(-supply[inside].clip(max=0).sum(), supply[~inside].clip(0).sum())
    assert forced_in - room == pytest.approx(error.shortfall)
    assert error.shortfall > 0
    assert "partial" not in str(error)


@pytest.mark.parametrize("scale", [1, 2**53 + 1])
@pytest.mark.parametrize(("n", "m"), [(6, 14), (30, 80), (500, 2500)])
def test_whole_numbers_agree_with_networkx_exactly(n, m, scale):
    for seed in range(1 + 200 // n):
        rng, network = np.random.default_rng(seed), nx.gnm_random_graph(n, m, seed, directed=True)
        graph = fb.Digraph(*np.transpose(network.edges), n_nodes=n)
        sizes = np.where(np.arange(m) < 20, scale, 1)
        capacity, cost = rng.integers(0, 6, m) * sizes, rng.integers(-3, 9, m)
        supply = rng.integers(-8, 9, n) * np.where(np.arange(n) < 20, scale, 1)
        for (u, v), most, price in zip(
            network.edges, capacity.tolist(), cost.tolist(), strict=True
        ):
            network[u][v].update(capacity=most, weight=price)
        network.add_nodes_from("st")
        for node, amount in enumerate(supply.tolist()):
            network.add_edge(*(("s", node) if amount > 0 else (node, "t")), capacity=abs(amount))
        best = nx.max_flow_min_cost(network, "s", "t")
        result = fb.min_cost_flow(graph, supply, cost=cost, capacity=capacity, partial=True)
        result.verify()
        assert result.moved == sum(best["s"].values())
        assert result.cost == nx.cost_of_flow(network, best)


@pytest.mark.parametrize("plenty", [10**6, 2**63 - 1, 1e18, 1e300])
@pytest.mark.parametrize("width", [3, 0.3, 1 / 3])
@pytest.mark.parametrize("wanted", [50, None])
def test_a_huge_supply_does_not_coarsen_the_answer(plenty, width, wanted):
    supply = {"mill": plenty, "shop": -(wanted or plenty)}
    result = fb.min_cost_flow(ROADS, supply, capacity=[width, np.inf, width], partial=True)
    result.verify()
    assert result.optimal
    assert (result.moved, result.cost) == pytest.approx((2 * width, 8 * width), rel=1e-12)
    assert result.resolution == 0 or width == 1 / 3


def test_a_forbidden_link_moves_nothing():
    supply = {"near": 3, "far": 9, "shop": -5}
    result = fb.min_cost_flow(STOCK, supply, cost=[1, np.inf], partial=True)
    result.verify()
    assert repr(result) == "<Flow: moves 3, cost 3, on 1 of 2 links>"


def test_a_cycle_that_pays_is_named_by_its_labels():
    with pytest.raises(fb.UnboundedError) as caught:
        fb.min_cost_flow([("a", "b", 1), ("b", "a", -2)], {"a": 1}, partial=True)
    assert set(caught.value.witness) == {("a", "b"), ("b", "a")}


@pytest.mark.parametrize(("graph", "supply"), list(as_each_type()))
def test_supplies_that_can_be_met_are_met_for_every_type(graph, supply):
    plain, result = (fb.min_cost_flow(graph, supply, partial=flag) for flag in (False, True))
    result.verify()
    assert (result.moved, result.cost) == (plain.moved, plain.cost) == (4, 14)
    assert type(result.graph) is type(graph)
    assert len(result.to_frame()) == len(result.potentials) == 3


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3])
@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("flow", [3, 1], "not proved the largest"),
        ("flow", [2, 3], "not proved optimal.* node"),
        ("flow", [4, 1], "node 'near' sends out"),
        ("flow", [3, 3], "node 'shop' sends out"),
        ("moved", 6, "the flow moves"),
        ("potentials", [0, 0, 0], "not proved optimal"),
    ],
)
def test_verify_catches_a_changed_answer(name, value, fault, unit):
    supply = {"near": 3, "far": 9, "shop": -5}
    result = fb.min_cost_flow(STOCK, {u: s / (1 / unit) for u, s in supply.items()}, partial=True)
    setattr(result, name, np.array(value) / (1 / unit))
    with pytest.raises(fb.VerificationError, match=fault):
        result.verify()


def test_verify_catches_one_unit_too_few_across_the_cut():
    big = 2**58 + 1
    result = fb.min_cost_flow([(0, 1)], [2 * big, -2 * big], cost=0, capacity=big, partial=True)
    result.flow -= 1
    with pytest.raises(fb.VerificationError, match="0 -> 1 has room"):
        result.verify()


@pytest.mark.parametrize("solve", [fb.min_cost_flow, fb.oracle.min_cost_flow])
@pytest.mark.parametrize(("wanted", "lower", "moved"), [(4, 0, 4), (10, 0, 5), (10, 1, 5)])
def test_the_advice_to_move_a_part_works(solve, wanted, lower, moved):
    supply, terms = {"mill": 10, "shop": -wanted}, {"capacity": [2, 3, 9], "lower": lower}
    with pytest.raises(fb.FlowBalanceError, match="Pass partial=True"):
        solve(ROADS, supply, **terms)
    assert solve(ROADS, supply, **terms, partial=True).moved == moved


@pytest.mark.parametrize("solve", [fb.min_cost_flow, fb.oracle.min_cost_flow])
def test_it_is_not_advised_where_the_lower_bounds_are_at_fault(solve):
    with pytest.raises(fb.InfeasibleError) as caught:
        solve(ROADS, {"mill": 1, "shop": -1}, lower=2)
    assert "partial" not in str(caught.value)


def test_partial_is_true_or_false():
    with pytest.raises(fb.GraphError, match="True or False"):
        fb.min_cost_flow(ROADS, partial="no")


@pytest.mark.parametrize("wanted", [7, 9])
def test_the_command_advises_its_flag_which_works(tmp_path, capsys, wanted):
    (links := tmp_path / "links.csv").write_text("source,target,cost,capacity\na,b,2,5\n")
    (supply := tmp_path / "supply.csv").write_text(f"node,supply\na,9\nb,-{wanted}\n")
    command = ["flow", str(links), "--supply", str(supply)]
    assert main(command) != 0
    assert "Pass --partial to" in capsys.readouterr().err
    assert main([*command, "--partial"]) == 0
    assert "moves 5 on 1 link, at a cost of 10" in capsys.readouterr().out
    assert main([*command, "--partial", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["moved"] == 5

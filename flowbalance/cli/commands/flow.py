"""Find the cheapest flow that meets each node's supply."""

import argparse
from typing import Any

import numpy as np

from flowbalance.cli import files, nodes, options, outputs
from flowbalance.cli.report import Report, amount, proof_line
from flowbalance.errors import warn
from flowbalance.flow import min_cost_flow
from flowbalance.flow.problem import default_cost
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of, reading_notes
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.unused import named_like, warn_of_unused
from flowbalance.graph.tables.names import find_name
from flowbalance.io import write_graph
from flowbalance.phrases import counted

EXAMPLE = "flowbalance flow pipes.csv --cost toll --capacity width --supply supplies.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Merging parallel links would add up their costs.
    files.add_input_arguments(parser, repeats="keep")
    group = parser.add_argument_group(
        "the problem", "A VALUE is one number for all links, or the name of a column or attribute."
    )
    for name, meaning in (
        ("cost", "the cost per unit (default: the column cost, or else the weights, or else 1)"),
        ("capacity", "the most that a link may carry (default: the column capacity, or no limit)"),
        ("lower", "the least that a link must carry (default: the column lower, or 0)"),
    ):
        group.add_argument(f"--{name}", metavar="VALUE", type=options.number_or_name, help=meaning)
    nodes.add_supply(group, "the supplies in the graph's file")
    group.add_argument(
        "--partial",
        action="store_true",
        help="take each supply as a limit, and move as much as possible at the least cost",
    )
    outputs.add_graph_output(parser, "the graph with the further column 'flow'")


def run(arguments: argparse.Namespace) -> Report:
    graph = files.read_input(arguments)
    terms, origins = _terms(arguments, graph)
    supply = nodes.read_supply(arguments, graph)
    has_own = named_like("supply", attributes_of(graph).nodes) or "problem" in reading_notes(graph)
    if supply is None and not has_own:
        warn("no node has a supply, so only a circulation is sought; give --supply FILE")
    result = min_cost_flow(
        graph, supply, **terms, partial=arguments.partial, progress=arguments.progress
    )
    result.verify()
    if arguments.output is not None:
        # Weights that were only a guess are left out.
        name = attributes_of(graph).weight_name
        keeps_weights = name is None or terms["cost"] in ("weight", name)
        answer = outputs.with_answer(graph, "flow", result.flow, keeps_weights)
        write_graph(answer, arguments.output, format=arguments.output_format)

    used = int(np.count_nonzero(result.flow))
    state, moved = "every supply is met", ""
    if arguments.partial:
        state = "no more can move" if result.optimal else "the supplies are kept as limits"
        moved = f"moves {amount(result.moved)} "
    lines = [
        files.size_line(arguments.file, graph),
        ("Terms", "; ".join(f"{name}: {origin}" for name, origin in origins.items())),
        ("Flow", f"{moved}on {counted(used, 'link')}, at a cost of {amount(result.cost)}"),
        proof_line(state, result, result.resolution),
    ]
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "used": used,
        "moved": result.moved,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "resolution": result.resolution,
        "optimal": result.optimal,
    }
    return Report(lines, fields)


def _terms(arguments: argparse.Namespace, graph: Digraph) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the cost and the bounds, and where each came from."""
    origin = DigraphOrigin(graph)
    names, weights = origin.link_names(), reading_notes(graph).get("weight", "the weights")
    terms = {name: getattr(arguments, name) for name in ("cost", "capacity", "lower")}
    for name, default in ("capacity", "capacity"), ("lower", find_name(names, "lower") or 0):
        terms[name] = default if terms[name] is None else terms[name]
    if terms["cost"] is None:
        is_chosen = arguments.weight not in ("auto", None)
        terms["cost"] = None if is_chosen else find_name(names, "cost")
        if terms["cost"] and "weight" in names and not origin.weights_from():
            warn_of_unused(["weight"], f"the costs are {terms['cost']!r}", "cost")
        terms["cost"] = (
            terms["cost"] or default_cost(origin, *terms.values(), is_chosen=is_chosen) or 1
        )
    origins = {name: repr(t) if isinstance(t, str) else f"{t:,}" for name, t in terms.items()}
    origins |= {name: weights for name, term in terms.items() if term == "weight"}
    if terms["capacity"] == "capacity" and not find_name(names, "capacity"):
        origins["capacity"] = "inf"
    return terms, origins

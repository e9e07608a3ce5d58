"""Find the cheapest flow that meets each node's supply."""

import argparse
from typing import Any

import numpy as np

from flowbalance.cli import options
from flowbalance.cli.files import add_input_arguments, check_outputs, read_input, size_line
from flowbalance.cli.report import Report, amount, gap_line, proof_line
from flowbalance.errors import GraphError, warn
from flowbalance.flow import Flow, min_cost_flow
from flowbalance.flow.problem import default_cost
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of, reading_notes, with_attributes, with_links
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.unused import named_like, warn_of_unused
from flowbalance.graph.attributes import free_name
from flowbalance.graph.tables.names import find_name
from flowbalance.io import write_graph
from flowbalance.io.side_files import read_values
from flowbalance.phrases import counted

EXAMPLE = "flowbalance flow pipes.csv --cost toll --capacity width --supply supplies.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Merging parallel links would add up their costs.
    add_input_arguments(parser, repeats="keep")
    group = parser.add_argument_group(
        "the problem", "A VALUE is one number for all links, or the name of a column or attribute."
    )
    for name, meaning in (
        ("cost", "the cost per unit (default: the column cost, or else the weights, or else 1)"),
        ("capacity", "the most that a link may carry (default: the column capacity, or no limit)"),
        ("lower", "the least that a link must carry (default: the column lower, or 0)"),
    ):
        group.add_argument(f"--{name}", metavar="VALUE", type=options.number_or_name, help=meaning)
    group.add_argument(
        "--supply",
        metavar="FILE",
        help="node,amount rows; a negative amount is a demand (default: the file's own)",
    )
    group.add_argument(
        "--partial",
        action="store_true",
        help="take each supply as a limit, and move as much as possible at the least cost",
    )
    options.add_graph_output(parser, "the graph with the flow on each link")


def run(arguments: argparse.Namespace) -> Report:
    side_files = {"--supply": arguments.supply}
    check_outputs(arguments.file, {"-o": arguments.output}, arguments.output_format, side_files)
    if arguments.file == arguments.supply == "-":
        raise GraphError("only one of FILE and --supply can be standard input")
    graph = read_input(arguments)
    terms, origins = _terms(arguments, graph)
    supply = None
    if arguments.supply is not None:
        supply = read_values(arguments.supply, graph, arguments.encoding, are_supplies=True)
    elif not named_like("supply", attributes_of(graph).nodes) and "problem" not in reading_notes(
        graph
    ):
        warn("no node has a supply, so only a circulation is sought; give --supply FILE")
    result = min_cost_flow(
        graph, supply, **terms, partial=arguments.partial, progress=arguments.progress
    )
    result.verify()
    if arguments.output is not None:
        write_graph(
            _with_flow(graph, result, terms), arguments.output, format=arguments.output_format
        )

    used = int(np.count_nonzero(result.flow))
    state = "no more can move" if arguments.partial else "every supply is met"
    moved = f"moves {amount(result.moved)} " if arguments.partial else ""
    lines = [
        size_line(arguments.file, graph),
        ("Terms", "; ".join(f"{name}: {origin}" for name, origin in origins.items())),
        ("Flow", f"{moved}on {counted(used, 'link')}, at a cost of {amount(result.cost)}"),
        proof_line(state, result.lower_bound, result.resolution)
        if result.optimal
        else gap_line(
            "the supplies are kept as limits" if arguments.partial else state,
            result.lower_bound,
            abs((result.cost - result.lower_bound) / (result.cost or 1)),
        ),
    ]
    lines += [("Wrote", arguments.output)] * (arguments.output is not None)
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
    origins = {
        name: f"{term:,}"
        if not isinstance(term, str)
        else weights
        if term == "weight"
        else repr(term)
        for name, term in terms.items()
    }
    if terms["capacity"] == "capacity" and not find_name(names, "capacity"):
        origins["capacity"] = "inf"
    return terms, origins


def _with_flow(graph: Digraph, result: Flow[Any], terms: dict[str, Any]) -> Digraph:
    """Add the flow beside any measured one. Weights that were only a guess are left out."""
    attributes = attributes_of(graph)
    if attributes.weight_name is not None and terms["cost"] not in (
        "weight",
        attributes.weight_name,
    ):
        graph, attributes = (
            with_links(graph, graph.source, graph.target, None),
            attributes._replace(weight_name=None),
        )
    name = free_name("flow", {str(name).lower() for name in attributes.links}, "_solved")
    if name != "flow":
        warn(f"the file has a column 'flow' of its own, so the answer is written as {name!r}")
    return with_attributes(graph, attributes.with_column(name, result.flow))

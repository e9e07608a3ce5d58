"""Find the cheapest flow that meets each node's supply."""

import argparse
from typing import Any

import numpy as np

from flowbalance.cli import options
from flowbalance.cli.files import add_input_arguments, check_outputs, read_input, size_line
from flowbalance.cli.report import Report, amount, proof_line
from flowbalance.errors import GraphError, warn
from flowbalance.flow import min_cost_flow
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of, reading_notes
from flowbalance.io import write_graph
from flowbalance.io.state import read_state
from flowbalance.phrases import counted

SUMMARY = "find the cheapest flow that meets supplies"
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
        supply = read_state(arguments.supply, graph, arguments.encoding)
    elif "demand" not in attributes_of(graph).nodes:
        warn("no node has a supply, so only a circulation is sought; give --supply FILE")
    result = min_cost_flow(graph, supply, **terms, progress=arguments.progress)
    result.verify()
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)

    used = int(np.count_nonzero(result.flow))
    lines = [
        size_line(arguments.file, graph),
        ("Terms", "; ".join(f"{name}: {origin}" for name, origin in origins.items())),
        ("Flow", f"on {counted(used, 'link')}, at a cost of {amount(result.cost)}"),
        proof_line("every supply is met", result.lower_bound, result.resolution),
    ]
    lines += [("Wrote", arguments.output)] * (arguments.output is not None)
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "used": used,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "resolution": result.resolution,
        "optimal": result.optimal,
    }
    return Report(lines, fields)


def _terms(arguments: argparse.Namespace, graph: Digraph) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the cost and the bounds, and where each came from."""
    columns = {str(name).casefold(): name for name in attributes_of(graph).links}
    terms: dict[str, Any] = {}
    for name, default in ("cost", 1), ("capacity", np.inf), ("lower", 0):
        given = getattr(arguments, name)
        terms[name] = columns.get(name, default) if given is None else given
    origins = {
        name: repr(term) if isinstance(term, str) else f"{term:,}" for name, term in terms.items()
    }
    # Guessed weights that are really a bound are no costs.
    weights = reading_notes(graph).get("weight", "the weights")
    is_bound = any(weights.endswith(f" {origins[name]}") for name in ("capacity", "lower"))
    is_chosen = arguments.weight != "auto" or not (is_bound or "cost" in columns)
    if arguments.cost is None and graph.weight is not None and is_chosen:
        terms["cost"], origins["cost"] = "weight", weights
    return terms, origins

"""Cancel as much weight as possible around cycles, as when firms set off what they owe."""

import argparse

import numpy as np

from flowbalance.cancellation import cancel_cycles
from flowbalance.cli import files, outputs
from flowbalance.cli.report import Report, amount
from flowbalance.errors import warn
from flowbalance.graph import Digraph, as_digraph
from flowbalance.graph.access import reading_notes
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.unused import amounts_in
from flowbalance.io import write_csv, write_graph
from flowbalance.phrases import counted
from flowbalance.plot.ranks import remaining

EXAMPLE = "flowbalance cancel invoices.csv --weight amount -o remaining.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Each invoice stays a row of its own, and decimals are not added up as floats.
    files.add_input_arguments(parser, repeats="keep")
    outputs.add_graph_output(parser, "the links that remain")
    parser.add_argument(
        "--ranks", metavar="CSV", help="write node,rank rows: the order that proves the answer"
    )
    outputs.add_plot(parser, "the remaining links by rank")


def run(arguments: argparse.Namespace) -> Report:
    graph = _with_amounts(files.read_input(arguments), arguments)
    files.check_weights(graph)
    result = cancel_cycles(graph, progress=arguments.progress)
    result.verify()
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    if arguments.ranks is not None:
        write_csv(arguments.ranks, ["node", "rank"], [graph.labels, result.ranks])
    outputs.save_plot(arguments.plot, remaining, result)

    before, left = result.total + result.cost, int(np.count_nonzero(result.remaining))
    n_ranks = int(result.ranks.max(initial=-1)) + 1
    proof = f"proved optimal by {counted(n_ranks, 'rank')}"
    if not result.optimal:
        proof = f"no less than {amount(result.lower_bound)} can remain"
    lines = [
        files.size_line(arguments.file, graph),
        files.weight_line(graph),
        ("Before", f"{amount(before)} on {counted(graph.n_links, 'link')}"),
        ("Cancelled", f"{amount(result.total)}, which is {result.total / (before or 1):.1%}"),
        ("Remaining", f"{amount(result.cost)} on {counted(left, 'link')}"),
        ("Proof", f"{proof}; no net position has changed"),
    ]
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "cancelled": result.total,
        "remaining": result.cost,
        "remaining_links": left,
        "resolution": result.resolution,
        "optimal": result.optimal,
    }
    return Report(lines, fields)


def _with_amounts(graph: Digraph, arguments: argparse.Namespace) -> Digraph:
    """Debts need amounts, so take the only column that could hold them, whatever it looks like."""
    origin = DigraphOrigin(graph)
    if graph.weight is not None or arguments.weight is None:
        return graph
    if len(names := amounts_in(origin, origin.link_names())) != 1:
        return graph
    warn(f"took the column {names[0]!r} for the amounts; set --weight to choose")
    graph = as_digraph(graph, weight=names[0])
    reading_notes(graph)["weight"] = f"column {names[0]!r}"
    return graph

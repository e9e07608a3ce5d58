"""Cancel as much weight as possible around cycles, as when firms set off what they owe."""

import argparse

import numpy as np

from flowbalance.cancellation import cancel_cycles
from flowbalance.cli import options
from flowbalance.cli.files import (
    add_input_arguments,
    check_outputs,
    check_weights,
    read_input,
    size_line,
    weight_line,
)
from flowbalance.cli.report import Report, amount
from flowbalance.io import write_csv, write_graph
from flowbalance.phrases import counted
from flowbalance.plot.ranks import remaining

SUMMARY = "cancel debts around cycles, leaving each net position as it is"
EXAMPLE = "flowbalance cancel invoices.csv --weight amount -o remaining.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Each invoice stays a row of its own, and decimals are not added up as floats.
    add_input_arguments(parser, repeats="keep")
    options.add_graph_output(parser, "the links that remain")
    parser.add_argument("--ranks", metavar="CSV", help="write node,rank rows")
    options.add_plot(parser, "the remaining links by rank")


def run(arguments: argparse.Namespace) -> Report:
    outputs = {"-o": arguments.output, "--ranks": arguments.ranks, "--plot": arguments.plot}
    check_outputs(arguments.file, outputs, arguments.output_format)
    graph = read_input(arguments)
    check_weights(graph)
    result = cancel_cycles(graph, progress=arguments.progress)
    result.verify()
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    if arguments.ranks is not None:
        write_csv(arguments.ranks, ["node", "rank"], [graph.labels, result.ranks])
    options.save_plot(arguments.plot, remaining, result)

    before, left = result.total + result.cost, int(np.count_nonzero(result.remaining))
    n_ranks = int(result.ranks.max(initial=-1)) + 1
    lines = [
        size_line(arguments.file, graph),
        weight_line(graph),
        ("Before", f"{amount(before)} on {counted(graph.n_links, 'link')}"),
        ("Cancelled", f"{amount(result.total)}, which is {result.total / (before or 1):.1%}"),
        ("Remaining", f"{amount(result.cost)} on {counted(left, 'link')}"),
        ("Proof", f"proved optimal by {counted(n_ranks, 'rank')}; no net position has changed"),
        *(("Wrote", path) for path in outputs.values() if path is not None),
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

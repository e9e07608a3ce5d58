"""Add or remove the fewest links so that each node has as many links in as out."""

import argparse
import warnings

import numpy as np

from flowbalance import plot
from flowbalance.cli import options
from flowbalance.cli.files import (
    add_input_arguments,
    check_outputs,
    input_lines,
    read_input,
    warn_of_unread_weights,
)
from flowbalance.cli.report import Report, counted
from flowbalance.errors import GraphWarning, InfeasibleError
from flowbalance.graph import Digraph, strong_components
from flowbalance.io import write_csv, write_graph
from flowbalance.links import LinkBalance, balance_links, symmetrize
from flowbalance.links.rules import Edit, check_mode

SUMMARY = "balance a graph with the fewest link edits"

_NOUN: dict[Edit, str] = {"add": "addition", "remove": "removal"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument(
        "--mode",
        choices=["add", "remove", "both"],
        default="both",
        help="the edits that are allowed (default: both)",
    )
    parser.add_argument(
        "--prefer",
        choices=["add", "remove"],
        help="among the optima of --mode both, take one with the most of these",
    )
    parser.add_argument("--edits", metavar="CSV", help="write action,source,target rows")
    options.add_graph_output(parser)
    options.add_plot(parser, "the edits")


def run(arguments: argparse.Namespace) -> Report:
    check_mode(arguments.mode, arguments.prefer)
    check_outputs(
        arguments.file,
        {"--edits": arguments.edits, "-o": arguments.output, "--plot": arguments.plot},
        arguments.output_format,
    )

    graph = read_input(arguments)
    if arguments.output is not None:
        warn_of_unread_weights(graph)
    result = balance_links(
        graph, arguments.mode, prefer=arguments.prefer, progress=arguments.progress
    )
    result.verify()
    _warn_if_cut_apart(graph, result)

    if arguments.edits is not None:
        _write_edits(result, arguments.edits)
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    options.save_plot(arguments.plot, plot.edits, result)
    return _report(arguments, graph, result)


def _warn_if_cut_apart(graph: Digraph, result: LinkBalance) -> None:
    if len(result.removed) == 0:
        return
    before, after = _count_weak_components(graph), _count_weak_components(result.graph)
    if after > before:
        message = (
            f"the edits cut the network apart: it had {counted(before, 'component')} and now has "
            f"{after:,}, counting each node left without links."
        )
        warnings.warn(message, GraphWarning, stacklevel=2)


def _count_weak_components(graph: Digraph) -> int:
    tail = np.concatenate([graph.source, graph.target])
    head = np.concatenate([graph.target, graph.source])
    return strong_components(graph.n_nodes, tail, head)[0]


def _write_edits(result: LinkBalance, path: str) -> None:
    actions = np.repeat(["add", "remove"], [len(result.added), len(result.removed)])
    pairs = np.concatenate([result.added, result.removed])
    write_csv(path, ["action", "source", "target"], [actions, pairs[:, 0], pairs[:, 1]])


def _report(arguments: argparse.Namespace, graph: Digraph, result: LinkBalance) -> Report:
    added, removed = len(result.added), len(result.removed)
    made = {"add": added, "remove": removed}
    actions = list(_NOUN) if arguments.mode == "both" else [arguments.mode]
    trivial = {action: _trivial_edits(graph, action) for action in actions}

    edits = " and ".join(counted(made[action], _NOUN[action]) for action in actions)
    if arguments.mode == "both":
        edits = f"{result.edits:,} in all: {edits}"
    alternatives = [counted(k, _NOUN[action]) for action, k in trivial.items() if k is not None]
    lines = [*input_lines(arguments.file, graph), ("Edits", edits)]
    if alternatives:
        lines.append(("Trivial", f"{' or '.join(alternatives)} would make every link two-way"))
    lines.append(("Proof", f"proved optimal: balanced, and the lower bound is {result.edits:,}"))
    lines += [
        ("Wrote", path)
        for path in (arguments.edits, arguments.output, arguments.plot)
        if path is not None
    ]

    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "mode": arguments.mode,
        "prefer": arguments.prefer,
        "edits": result.edits,
        "added": added,
        "removed": removed,
        "trivial": trivial,
        "connected": result.connected,
        "optimal": True,  # verify() has raised otherwise
    }
    return Report(lines, fields)


def _trivial_edits(graph: Digraph, action: Edit) -> int | None:
    """Count the edits that make the graph symmetric; parallel links can rule that out."""
    try:
        return symmetrize(graph, action).edits
    except InfeasibleError:
        return None

"""Add or remove the fewest or cheapest links so that each node has as many links in as out."""

import argparse

import numpy as np

from flowbalance.cli import component, constraints, files, options, outputs
from flowbalance.cli.report import Report, proof_line
from flowbalance.errors import InfeasibleError, warn
from flowbalance.graph import Digraph
from flowbalance.graph.components import weak_components
from flowbalance.graph.labels import show
from flowbalance.io import write_csv, write_graph
from flowbalance.links import LinkBalance, balance_links, symmetrize
from flowbalance.links.problem import Edit, check_mode
from flowbalance.links.result import cost_under
from flowbalance.phrases import counted

EXAMPLE = "flowbalance links network.csv --connected --edits edits.csv"

_LISTED = 10  # So many edits are named in the report.
_NOUN: dict[Edit, str] = {"add": "addition", "remove": "removal"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_input_arguments(parser)
    parser.add_argument(
        "--mode",
        choices=["add", "remove", "both"],
        default="both",
        help="the edits that are allowed (default: both)",
    )
    parser.add_argument(
        "--prefer",
        choices=["add", "remove"],
        help="with --mode both, break ties in favour of this kind of edit (default: neither)",
    )
    constraints.add_constraints(parser)
    options.add_search_limits(parser, "--connected", 0.0)
    parser.add_argument(
        "--edits", metavar="CSV", help="write one action,source,target row per edit"
    )
    outputs.add_graph_output(parser)
    outputs.add_plot(parser, "the edits")


def run(arguments: argparse.Namespace) -> Report:
    check_mode(arguments.mode, arguments.prefer)
    constraints.check_constraints(arguments)
    graph, problem = constraints.read_problem(arguments)
    if arguments.output is not None:
        files.warn_of_unread_weights(graph)
    try:
        result = balance_links(
            graph,
            arguments.mode,
            prefer=arguments.prefer,
            max_gap=arguments.max_gap,
            time_limit=arguments.time_limit,
            progress=arguments.progress,
            **problem,
        )
    except InfeasibleError as error:
        raise component.advised(error, ", or keep only the largest strong component.") from error
    result.verify()
    # A balanced graph is strongly connected wherever it is connected at all.
    n_components = _count_components(result.graph)
    if len(result.removed) and n_components > 1:
        _warn_if_cut_apart(_count_components(graph), n_components)

    if arguments.edits is not None:
        _write_edits(result, arguments.edits)
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    if arguments.plot is not None:
        from flowbalance import plot  # It would load every other problem's package.

        outputs.save_plot(arguments.plot, plot.edits, result)
    return _report(arguments, graph, result, n_components <= 1)


def _count_components(graph: Digraph) -> int:
    return weak_components(graph.n_nodes, graph.source, graph.target)[0]


def _warn_if_cut_apart(before: int, after: int) -> None:
    if after > before:
        warn(
            f"the edits cut the network apart: it had {counted(before, 'component')} and now has "
            f"{after:,}, counting each node left without links. "
            "Use --connected to join all nodes."
        )


def _write_edits(result: LinkBalance, path: str) -> None:
    actions = np.repeat(["add", "remove"], [len(result.added), len(result.removed)])
    pairs = np.concatenate([result.added, result.removed])
    write_csv(path, ["action", "source", "target"], [actions, pairs[:, 0], pairs[:, 1]])


def _report(
    arguments: argparse.Namespace, graph: Digraph, result: LinkBalance, is_connected: bool
) -> Report:
    added, removed = len(result.added), len(result.removed)
    made = {"add": added, "remove": removed}
    actions = list(_NOUN) if arguments.mode == "both" else [arguments.mode]
    trivial = {action: _trivial(graph, result, action) for action in actions}

    edits = " and ".join(counted(made[action], _NOUN[action]) for action in actions)
    if arguments.mode == "both":
        edits = f"{result.edits:,} in all: {edits}"
    is_priced = any(flag.endswith("-cost") for flag in constraints.in_effect(arguments))
    alternatives = [
        counted(other.edits, _NOUN[action])
        + (f" (cost {cost_under(result, other):,.15g})" if is_priced else "")
        for action, other in trivial.items()
        if other is not None
    ]
    lines = [files.size_line(arguments.file, graph), ("Edits", edits)]
    if result.edits <= _LISTED:
        for heading, pairs in ("Add", result.added), ("Remove", result.removed):
            lines += [(heading, f"{show(u)} -> {show(v)}") for u, v in pairs.tolist()]
    if is_priced:
        lines.append(("Cost", f"{result.cost:,.15g}"))
    if alternatives:
        lines.append(("Trivial", f"{' or '.join(alternatives)} would make every link two-way"))
    state = "balanced and connected" if arguments.connected else "balanced"
    lines.append(proof_line(state, result, result.resolution))
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "mode": arguments.mode,
        "prefer": arguments.prefer,
        "edits": result.edits,
        "added": added,
        "removed": removed,
        "cost": result.cost,
        "resolution": result.resolution,
        "trivial": {action: other and other.edits for action, other in trivial.items()},
        "connected": is_connected,
        "lower_bound": result.lower_bound,
        "optimal": result.optimal,
    }
    return Report(lines, fields)


def _trivial(graph: Digraph, result: LinkBalance, action: Edit) -> LinkBalance | None:
    """Make the graph symmetric, unless parallel links or the rules of `result` forbid that."""
    try:
        trivial = symmetrize(graph, action)
    except InfeasibleError:
        return None
    return None if cost_under(result, trivial) is None else trivial

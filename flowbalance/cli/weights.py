"""Change the weights as little as possible so that as much enters each node as leaves it."""

import argparse
import math
from typing import Any

from flowbalance.cli.files import add_input_arguments, check_outputs, input_lines, read_input
from flowbalance.cli.report import Report, counted
from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph
from flowbalance.graph.labels import show
from flowbalance.io import check_graph_output, write_graph
from flowbalance.weights import WeightBalance, balance_weights

SUMMARY = "balance a graph with the least change of weights"

_SHOWN = 3
_COUNTED = {"laplacian": "link weights and in-strengths", "links": "link weights"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument(
        "--min-weight",
        metavar="NUMBER",
        type=_positive_number,
        help="the floor under each new weight (default: a thousandth of the smallest weight)",
    )
    parser.add_argument(
        "--objective",
        choices=list(_COUNTED),
        default="laplacian",
        help="count changes to the whole Laplacian, or to the links alone (default: laplacian)",
    )
    parser.add_argument(
        "--largest-component",
        action="store_true",
        help="balance the largest strong component, and leave out the rest",
    )
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="write the balanced graph; the name sets the format"
    )


def run(arguments: argparse.Namespace) -> Report:
    check_outputs(arguments.file, {"-o": arguments.output})
    if arguments.output is not None:
        check_graph_output(arguments.output)

    whole = read_input(arguments)
    graph = _largest_component(whole) if arguments.largest_component else whole
    try:
        result = balance_weights(
            graph, min_weight=arguments.min_weight, objective=arguments.objective
        )
    except InfeasibleError as error:
        raise InfeasibleError(_advice(graph, error), error.witness) from error
    result.verify()

    if arguments.output is not None:
        write_graph(result.graph, arguments.output)
    return _report(arguments, whole, graph, result)


def _positive_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"must be a positive, finite number, not {text!r}")
    return number


def _largest_component(graph: Digraph) -> Digraph:
    core = graph.largest_strong_component()
    if core.n_nodes == 1 < graph.n_nodes:
        raise InfeasibleError(
            "no cycle joins two nodes of this graph, so it has no component to balance. "
            "Add links first, with 'flowbalance links --mode add'."
        )
    return core


def _advice(graph: Digraph, error: InfeasibleError) -> str:
    """Say in the command's own terms which links block, and what to do."""
    links: list[Any] = error.witness
    examples = ", ".join(f"{show(u)} -> {show(v)}" for u, v in links[:_SHOWN])
    core = graph.largest_strong_component()
    remedy = "Add"
    if core.n_nodes > 1:
        remedy = f"Use --largest-component, which keeps {_size(core.n_nodes, core.n_links)}, or add"
    return (
        f"no weights can balance this graph, since it has {counted(len(links), 'link')} on no "
        f"cycle{', such as' if len(links) > _SHOWN else ':'} {examples}. "
        f"{remedy} links first, with 'flowbalance links --mode add'."
    )


def _size(nodes: int, links: int) -> str:
    return f"{counted(nodes, 'node')} and {counted(links, 'link')}"


def _report(
    arguments: argparse.Namespace, whole: Digraph, graph: Digraph, result: WeightBalance
) -> Report:
    column = None if whole.weight is None else whole._notes.get("weight", "as in the file")
    left_out = {"nodes": whole.n_nodes - graph.n_nodes, "links": whole.n_links - graph.n_links}
    floor = f"{counted(result.n_at_floor, 'link')} at the floor"
    if arguments.min_weight is not None:
        floor += f" of {arguments.min_weight:g}"
    if result.n_at_floor:
        floor += "; weak links slow consensus down, and --min-weight raises the floor"

    lines = input_lines(arguments.file, whole)
    lines.append(("Weights", column or "none were read, so each link starts at 1"))
    if arguments.largest_component:
        kept = _size(graph.n_nodes, graph.n_links)
        lines.append(("Kept", f"the largest strong component: {kept}"))
        lines.append(("Left out", _size(**left_out)))
    lines += [
        ("Cost", f"{result.cost:.8g} in squared changes to {_COUNTED[arguments.objective]}"),
        ("Floor", floor),
        ("Proof", f"proved optimal: balanced, and the lower bound is {result.lower_bound:.8g}"),
    ]
    if arguments.output is not None:
        lines.append(("Wrote", arguments.output))

    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "left_out": left_out,
        "weight": column,
        "objective": arguments.objective,
        "min_weight": arguments.min_weight,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "at_floor": result.n_at_floor,
    }
    return Report(lines, fields)

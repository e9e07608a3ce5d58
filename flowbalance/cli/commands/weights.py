"""Change the weights as little as possible so that as much enters each node as leaves it."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flowbalance import plot
from flowbalance.cli import component, options
from flowbalance.cli.files import (
    add_input_arguments,
    check_outputs,
    check_weights,
    input_lines,
    read_input,
)
from flowbalance.cli.report import Report
from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph
from flowbalance.graph.access import reading_notes
from flowbalance.graph.labels import show
from flowbalance.io import write_graph
from flowbalance.phrases import counted
from flowbalance.weights import WeightBalance, balance_weights

SUMMARY = "balance a graph with the least change of weights"

_SHOWN = 3
_COUNTED = {"laplacian": "link weights and in-strengths", "links": "link weights"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument(
        "--min-weight",
        metavar="NUMBER",
        type=options.positive_number,
        help="the floor under each new weight (default: a thousandth of the smallest weight)",
    )
    parser.add_argument(
        "--objective",
        choices=list(_COUNTED),
        default="laplacian",
        help="count changes to the whole Laplacian, or to the links alone (default: laplacian)",
    )
    component.add_largest_component(parser)
    options.add_graph_output(parser)
    options.add_plot(parser, "the weights before and after")


def run(arguments: argparse.Namespace) -> Report:
    outputs = {"-o": arguments.output, "--plot": arguments.plot}
    check_outputs(arguments.file, outputs, arguments.output_format)

    whole = read_input(arguments)
    graph = component.chosen_part(arguments, whole)
    check_weights(graph)
    try:
        with _abrupt_interrupts(graph.n_links > 1_000_000):
            result = balance_weights(
                graph,
                min_weight=arguments.min_weight,
                objective=arguments.objective,
                progress=arguments.progress,
            )
    except InfeasibleError as error:
        raise InfeasibleError(_advice(graph, error), error.witness) from error
    result.verify()

    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    options.save_plot(arguments.plot, plot.weights, result)
    return _report(arguments, whole, graph, result)


@contextmanager
def _abrupt_interrupts(wanted: bool) -> Iterator[None]:
    """Let Ctrl-C end the process, since Python cannot answer while a large factor is computed."""
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _advice(graph: Digraph, error: InfeasibleError) -> str:
    """Say in the command's own terms which links block, and what to do."""
    links: list[Any] = error.witness
    examples = ", ".join(f"{show(u)} -> {show(v)}" for u, v in links[:_SHOWN])
    return (
        f"no weights can balance this graph, since it has {counted(len(links), 'link')} on no "
        f"cycle{', such as' if len(links) > _SHOWN else ':'} {examples}. "
        + component.remedy(graph, "flowbalance links --mode add")
    )


def _report(
    arguments: argparse.Namespace, whole: Digraph, graph: Digraph, result: WeightBalance
) -> Report:
    column = None if whole.weight is None else reading_notes(whole).get("weight", "as in the file")
    floor = f"{counted(result.n_at_floor, 'link')} at the floor"
    if arguments.min_weight is not None:
        floor += f" of {arguments.min_weight:g}"
    if result.n_at_floor:
        floor += "; weak links slow consensus down, and --min-weight raises the floor"

    lines = input_lines(arguments.file, whole)
    lines.append(("Weights", column or "none were read, so each link starts at 1"))
    lines += component.part_lines(arguments, whole, graph)
    lines += [
        ("Cost", f"{result.cost:.8g} in squared changes to {_COUNTED[arguments.objective]}"),
        ("Floor", floor),
        ("Proof", f"proved optimal: balanced, and the lower bound is {result.lower_bound:.8g}"),
    ]
    lines += [("Wrote", path) for path in (arguments.output, arguments.plot) if path is not None]

    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "left_out": component.left_out(whole, graph),
        "weight": column,
        "objective": arguments.objective,
        "min_weight": arguments.min_weight,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "at_floor": result.n_at_floor,
    }
    return Report(lines, fields)

"""Run consensus on a graph before and after balancing it, and compare the norm of the state."""

import argparse
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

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
from flowbalance.dynamics import (
    Trajectory,
    consensus_value,
    most_reactive_state,
    simulate_consensus,
)
from flowbalance.dynamics.span import telling_times
from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, checked_weights
from flowbalance.io.state import read_state
from flowbalance.links import balance_links
from flowbalance.phrases import counted
from flowbalance.weights import balance_weights, weight_feasibility

SUMMARY = "compare consensus before and after balancing"

_N_TIMES = 201


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument(
        "--state",
        help="the start: a file of node,value rows or of values in node order, or the values "
        "themselves, as in --state=1,0,-1 (default: the most reactive state)",
    )
    parser.add_argument(
        "--coupling",
        metavar="NUMBER",
        type=options.positive_number,
        default=1.0,
        help="a factor on every weight (default: 1)",
    )
    parser.add_argument(
        "--until",
        metavar="TIME",
        type=options.positive_number,
        help="when to stop (default: a span that shows the overshoot)",
    )
    component.add_largest_component(parser)
    options.add_plot(parser, "the norm over time")


def run(arguments: argparse.Namespace) -> Report:
    check_outputs(arguments.file, {"--plot": arguments.plot})
    whole = read_input(arguments)
    graph = component.chosen_part(arguments, whole)
    check_weights(graph)
    state = _start(arguments, graph)
    try:
        before = consensus_value(graph, state)
    except InfeasibleError as error:
        cause = str(error).rpartition(". ")[0] or str(error).rstrip(".")
        advice = component.remedy(graph, "flowbalance links --mode add --connected")
        raise InfeasibleError(f"{cause}. {advice}", error.witness) from error
    balanced, changes = _balanced(graph, arguments.progress)
    after = consensus_value(balanced, state)

    coupling = arguments.coupling
    if arguments.until is None:
        times = telling_times([graph, balanced], state, coupling=coupling)
    else:
        times = np.linspace(0, arguments.until, _N_TIMES)
    runs = {
        name: simulate_consensus(each, state, times, coupling=coupling, progress=arguments.progress)
        for name, each in (("before", graph), ("after", balanced))
    }
    options.save_plot(arguments.plot, plot.norms, {f"{k} balancing": v for k, v in runs.items()})

    start = runs["before"].states[0]
    origin = "the most reactive state" if arguments.state is None else "the given state"
    lines = [
        *input_lines(arguments.file, whole),
        *component.part_lines(arguments, whole, graph),
        ("Start", f"{origin}: norm {np.linalg.norm(start):.6g}, average {start.mean():.6g}"),
        ("Balanced", changes),
        ("Before", f"consensus {before:.6g}; {_course(runs['before'])}"),
        ("After", f"consensus {after:.6g}; {_course(runs['after'])}"),
    ]
    if arguments.plot is not None:
        lines.append(("Wrote", arguments.plot))
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "left_out": component.left_out(whole, graph),
        "average": float(start.mean()),
        "consensus_before": before,
        "consensus_after": after,
        "times": runs["before"].times.tolist(),
        "norms_before": runs["before"].norms.tolist(),
        "norms_after": runs["after"].norms.tolist(),
    }
    return Report(lines, fields)


def _start(
    arguments: argparse.Namespace, graph: Digraph
) -> NDArray[np.float64] | list[float] | Mapping[object, float]:
    if arguments.state is None:
        return most_reactive_state(graph)
    try:
        values = [float(cell) for cell in arguments.state.split(",")]
    except ValueError:
        return read_state(arguments.state, graph, arguments.encoding)
    if len(values) == 1 and Path(arguments.state).exists():
        return read_state(arguments.state, graph, arguments.encoding)
    return values


def _balanced(graph: Digraph, progress: bool) -> tuple[Digraph, str]:
    """Balance by weights if the graph has them, and by added links where that is needed."""
    changes = []
    if graph.weight is None or not weight_feasibility(graph):
        present = checked_weights(graph) > 0
        weight = None if graph.weight is None else graph.weight[present]
        graph = Digraph(graph.source[present], graph.target[present], weight, labels=graph.labels)
        result = balance_links(graph, "add", progress=progress)
        graph = result.graph
        changes.append(f"by adding {counted(result.edits, 'link')}")
    if graph.weight is not None:
        reweighted = balance_weights(graph, progress=progress)
        graph = reweighted.graph
        changes.append(f"by changing weights, at a cost of {reweighted.cost:.6g}")
    return graph, ", then ".join(changes)


def _course(run: Trajectory) -> str:
    norms, peak = run.norms, int(run.norms.argmax())
    ending = f"ends at {norms[-1]:.6g} (t = {run.times[-1]:.3g})"
    if norms[peak] <= norms[0] * (1 + 1e-8):
        return f"the norm never exceeds its start, and {ending}"
    rise = f"the norm rises by {100 * (norms[peak] / norms[0] - 1):.3g}%"
    when = "" if peak == len(norms) - 1 else f" by t = {run.times[peak]:.3g}"
    return f"{rise}{when}, and {ending}"

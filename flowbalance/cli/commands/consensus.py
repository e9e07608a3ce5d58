"""Run consensus on a graph before and after balancing it, and compare how the nodes agree.

With any option for weights, it balances as the command weights does. Without one, it adds links if
the graph is unweighted or has links on no cycle, and then balances any weights.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from flowbalance.cli import component, files, options, outputs, weighting
from flowbalance.cli.rates import rate_if_found, rate_lines
from flowbalance.cli.report import Report
from flowbalance.dynamics import (
    Trajectory,
    consensus_value,
    has_spanning_tree,
    most_reactive_state,
    simulate_consensus,
)
from flowbalance.dynamics.inputs import State
from flowbalance.dynamics.span import telling_times, times_for_rates
from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, checked_weights
from flowbalance.io import write_graph
from flowbalance.io.side_files import read_values
from flowbalance.links import balance_links
from flowbalance.phrases import counted
from flowbalance.plot.trajectories import comparison
from flowbalance.weights import weight_feasibility

EXAMPLE = "flowbalance consensus network.csv --min-rate keep --plot consensus.png"

_N_TIMES = 201


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_input_arguments(parser)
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
    weighting.add_options(parser)
    component.add_largest_component(parser)
    outputs.add_graph_output(parser)
    outputs.add_plot(parser, "the norm, the disagreement and the nodes' values over time")


def run(arguments: argparse.Namespace) -> Report:
    whole = files.read_input(arguments)
    graph = component.chosen_part(arguments, whole)
    files.check_weights(graph)
    state, coupling = _start(arguments, graph), arguments.coupling
    before = _value_before(arguments, graph, state)
    balanced, changes = _balanced(arguments, graph)
    after = consensus_value(balanced, state) if has_spanning_tree(balanced) else None
    graphs = {"before": graph, "after": balanced}
    rates = [rate_if_found(each, coupling=coupling) for each in graphs.values()]

    def simulate(times: NDArray[np.float64]) -> dict[str, Trajectory]:
        settings = {"coupling": coupling, "progress": arguments.progress}
        return {k: simulate_consensus(g, state, times, **settings) for k, g in graphs.items()}

    if arguments.until is None:
        times = telling_times(graphs.values(), state, coupling=coupling)
    else:
        times = np.linspace(0, arguments.until, _N_TIMES)
    runs = simulate(times)
    if arguments.output is not None:
        write_graph(balanced, arguments.output, format=arguments.output_format)
    if arguments.plot is not None:
        drawn = runs if arguments.until else simulate(times_for_rates(times, rates))
        named = {f"{name} balancing": each for name, each in drawn.items()}
        outputs.save_plot(arguments.plot, comparison, named)

    start = runs["before"].states[0]
    origin = "the most reactive state" if arguments.state is None else "the given state"
    cure = "--min-rate keep" + " with --add-links" * (not weight_feasibility(graph))
    lines = [
        files.size_line(arguments.file, whole),
        files.weight_line(whole),
        *component.part_lines(arguments, whole, graph),
        ("Start", f"{origin}: norm {np.linalg.norm(start):.6g}, average {start.mean():.6g}"),
        ("Balanced", changes),
        ("Before", f"{_agreement(before)}; {_course(runs['before'])}"),
        ("After", f"{_agreement(after)}; {_course(runs['after'])}"),
        *rate_lines(rates[0], rates[1], cure),
    ]
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "left_out": component.left_out(whole, graph),
        "average": float(start.mean()),
        "consensus_before": before,
        "consensus_after": after,
        "rate_before": rates[0],
        "rate_after": rates[1],
        "times": runs["before"].times.tolist(),
        "norms_before": runs["before"].norms.tolist(),
        "norms_after": runs["after"].norms.tolist(),
    }
    return Report(lines, fields)


def _value_before(arguments: argparse.Namespace, graph: Digraph, state: State) -> float | None:
    try:
        return consensus_value(graph, state)
    except InfeasibleError as error:
        if arguments.add_links:
            return None
        raise component.advised(error, f"Use --add-links.{component.remedy(graph)}") from error


def _start(
    arguments: argparse.Namespace, graph: Digraph
) -> NDArray[np.float64] | list[float] | Mapping[object, float]:
    if arguments.state is None:
        return most_reactive_state(graph)
    try:
        values = [float(cell) for cell in arguments.state.split(",")]
    except ValueError:
        return read_values(arguments.state, graph, arguments.encoding)
    if len(values) == 1 and Path(arguments.state).exists():
        return read_values(arguments.state, graph, arguments.encoding)
    return values


def _balanced(arguments: argparse.Namespace, graph: Digraph) -> tuple[Digraph, str]:
    """Balance by weights if there are weights or options for them, and else by added links."""
    changes, is_asked = [], weighting.has_options(arguments)
    if not is_asked and (graph.weight is None or not weight_feasibility(graph)):
        present = checked_weights(graph) > 0
        weight = None if graph.weight is None else graph.weight[present]
        graph = Digraph(graph.source[present], graph.target[present], weight, labels=graph.labels)
        result = balance_links(graph, "add", progress=arguments.progress)
        graph = result.graph
        changes.append(f"by adding {counted(result.edits, 'link')}")
    if is_asked or graph.weight is not None:
        rate = arguments.min_rate
        if isinstance(rate, float):
            rate /= arguments.coupling
        reweighted = weighting.solve(arguments, graph, rate)
        graph = reweighted.graph
        if len(reweighted.added):
            changes.append(f"by adding {counted(len(reweighted.added), 'link')}")
        changes.append(f"by changing weights, at a cost of {reweighted.cost:.6g}")
    return graph, ", then ".join(changes)


def _agreement(value: float | None) -> str:
    return "no single consensus" if value is None else f"consensus {value:.6g}"


def _course(run: Trajectory) -> str:
    norms, peak = run.norms, int(run.norms.argmax())
    apart = np.ptp(run.states[-1])
    ending = f"ends at {norms[-1]:.6g} (t = {run.times[-1]:.3g}), with the nodes {apart:.2g} apart"
    if norms[peak] <= norms[0] * (1 + 1e-8):
        return f"the norm never exceeds its start, and {ending}"
    rise = f"the norm rises by {100 * (norms[peak] / norms[0] - 1):.3g}%"
    when = "" if peak == len(norms) - 1 else f" by t = {run.times[peak]:.3g}"
    return f"{rise}{when}, and {ending}"

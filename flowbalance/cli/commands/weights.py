"""Change the weights as little as possible so that as much enters each node as leaves it."""

import argparse
import math

from flowbalance import plot
from flowbalance.cli import component, files, outputs, weighting
from flowbalance.cli.rates import rate_if_found, rate_lines
from flowbalance.cli.report import Report, proof_line
from flowbalance.graph import Digraph
from flowbalance.io import write_graph
from flowbalance.phrases import counted
from flowbalance.weights import WeightBalance
from flowbalance.weights.result import problem_of

EXAMPLE = "flowbalance weights network.csv --add-links --min-rate keep -o balanced.csv"

_RATED_LINKS = 100_000  # Beyond this, the two rates take seconds, and longer than the solve.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_input_arguments(parser)
    weighting.add_options(parser)
    weighting.add_totals(parser)
    component.add_largest_component(parser)
    outputs.add_graph_output(parser)
    outputs.add_plot(parser, "the weights before and after")


def run(arguments: argparse.Namespace) -> Report:
    whole = files.read_input(arguments)
    graph = component.chosen_part(arguments, whole)
    files.check_weights(graph)
    result = weighting.solve(arguments, graph, arguments.min_rate)

    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    outputs.save_plot(arguments.plot, plot.weights, result)
    return _report(arguments, whole, graph, result)


def _report(
    arguments: argparse.Namespace, whole: Digraph, graph: Digraph, result: WeightBalance
) -> Report:
    column = files.weight_origin(whole)
    floor = f"{counted(result.n_at_floor, 'link')} at the floor"
    if arguments.min_weight is not None:
        floor += f" of {arguments.min_weight}"
    objective = arguments.objective or "laplacian"
    is_kept = arguments.min_rate == "keep" and graph.n_nodes > 1
    kept = problem_of(result).min_rate if is_kept else None
    before = kept or rate_if_found(graph, _RATED_LINKS)
    after = rate_if_found(result.graph, _RATED_LINKS)
    guaranteed = result.rate if graph.n_nodes > 1 else None

    lines = [files.size_line(arguments.file, whole)]
    lines.append(("Weights", column or "none were read, so each link starts at 1"))
    lines += component.part_lines(arguments, whole, graph)
    if arguments.add_links:
        lines.append(("Added", weighting.added_links(result)))
    lines += [
        ("Cost", f"{result.cost:.8g} in {weighting.COUNTED[objective]}"),
        ("Floor", floor),
    ]
    has_totals = bool(weighting.totals(arguments))
    if arguments.boundary is None and not has_totals:  # Else the answer need not be balanced.
        lines += rate_lines(before, after, "--min-rate keep")
    if guaranteed is not None:
        lines.append(("", f"at least {guaranteed:.4g} from the first moment"))
    elif after is None and result.n_at_floor and not has_totals:
        lines.append(("", "links at the floor can slow it down; --min-rate keep prevents that"))
    if is_kept and before == 0:
        lines.append(("", "there was no rate to keep: give --min-rate a number"))
    lines.append(proof_line("the totals are met" if has_totals else "balanced", result, spec=".8g"))

    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "left_out": component.left_out(whole, graph),
        "weight": column,
        "objective": objective,
        "min_weight": None if arguments.min_weight is None else arguments.min_weight.as_json(),
        "max_weight": None
        if arguments.max_weight is None or arguments.max_weight.number == math.inf
        else arguments.max_weight.as_json(),
        "min_rate": arguments.min_rate,
        "added": len(result.added),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "optimal": result.optimal,
        "at_floor": result.n_at_floor,
        "rate_before": before,
        "rate_after": after,
        "guaranteed_rate": guaranteed,
    }
    return Report(lines, fields)

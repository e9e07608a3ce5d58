"""Find the cheapest closed route over every link. The file's weights are the costs."""

import argparse
from collections.abc import Hashable

import numpy as np

from flowbalance.cli import component, options
from flowbalance.cli.files import (
    add_input_arguments,
    check_outputs,
    check_weights,
    input_lines,
    read_input,
)
from flowbalance.cli.report import Report, proof_line, sized
from flowbalance.errors import GraphError, InfeasibleError
from flowbalance.graph import Digraph
from flowbalance.graph.access import reading_notes
from flowbalance.io import write_csv, write_graph
from flowbalance.phrases import counted
from flowbalance.routes import Eulerization, eulerize

SUMMARY = "find the cheapest closed route over every link"

_ADD_LINKS = "add links first, with 'flowbalance links --mode add --connected --repeats keep'"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Parallel streets must each be covered, and merging them would add up their lengths.
    add_input_arguments(parser, repeats="keep")
    parser.add_argument("--route", metavar="CSV", help="write step,source,target,cost rows")
    parser.add_argument(
        "--start", metavar="NODE", help="where the route begins (default: at the first link)"
    )
    component.add_largest_component(parser)
    options.add_graph_output(parser)


def run(arguments: argparse.Namespace) -> Report:
    outputs = {"--route": arguments.route, "-o": arguments.output}
    check_outputs(arguments.file, outputs, arguments.output_format)

    whole = read_input(arguments)
    graph = _core(whole) if arguments.largest_component else whole
    check_weights(graph)
    start = _start(arguments.start, whole, graph)
    try:
        if graph.n_links == 0 < whole.n_links:
            graph = whole  # No link lies on a cycle, which the error goes on to say.
        result = eulerize(graph, cost=graph.weight, progress=arguments.progress)
    except InfeasibleError as error:
        cause = str(error).rpartition(". ")[0]
        raise InfeasibleError(f"{cause}. {_remedy(graph)}", error.witness) from error
    result.verify()

    if arguments.route is not None:
        _write_route(graph, result, start, arguments.route)
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    return _report(arguments, whole, graph, result)


def _core(graph: Digraph) -> Digraph:
    """Return the largest strong component, in which a link that costs 0 connects like any other."""
    numbered = Digraph(
        graph.source, graph.target, np.arange(1, graph.n_links + 1), labels=graph.labels
    )
    core = numbered.largest_strong_component()
    assert core.weight is not None
    weight = None if graph.weight is None else graph.weight[core.weight.astype(np.int64) - 1]
    core = Digraph(core.source, core.target, weight, labels=core.labels)
    reading_notes(core).update(reading_notes(graph))
    return core


def _remedy(graph: Digraph) -> str:
    core = _core(graph)
    if not core.n_links:
        return f"To make a route possible, {_ADD_LINKS}."
    kept = sized(core.n_nodes, core.n_links)
    return f"Use --largest-component, which keeps {kept}, or {_ADD_LINKS}."


def _start(name: str | None, whole: Digraph, graph: Digraph) -> Hashable | None:
    """Return the label that is written as `name`."""
    if name is None:
        return None
    for node, label in enumerate(graph.labels.tolist()):
        if str(label) == name:
            if node not in graph.source and node not in graph.target:
                raise GraphError(f"--start names the node {name!r}, which has no links")
            return label
    place = "largest strong component" if name in map(str, whole.labels.tolist()) else "graph"
    raise GraphError(f"--start names the node {name!r}, which is not in the {place}")


def _write_route(graph: Digraph, result: Eulerization, start: Hashable | None, path: str) -> None:
    links = result.route_links(start)
    steps = np.arange(1, len(links) + 1)
    costs = np.ones_like(steps) if graph.weight is None else graph.weight[links]
    ends = graph.labels[graph.source[links]], graph.labels[graph.target[links]]
    write_csv(path, ["step", "source", "target", "cost"], [steps, *ends, costs])


def _report(
    arguments: argparse.Namespace, whole: Digraph, graph: Digraph, result: Eulerization
) -> Report:
    column = None if whole.weight is None else reading_notes(whole).get("weight", "as in the file")
    repeats = int(result.repeats.sum())
    total = result.cost + (graph.n_links if graph.weight is None else float(graph.weight.sum()))
    repeated = counted(int(np.count_nonzero(result.repeats)), "link")
    lines = [
        *input_lines(arguments.file, whole),
        ("Costs", column or "no weights were read, so each link costs 1"),
        *component.part_lines(arguments, whole, graph),
        ("Repeats", f"{repeats:,} on {repeated}, at a cost of {result.cost:,.15g}"),
        ("Route", f"{counted(graph.n_links + repeats, 'step')}, at a cost of {total:,.15g}"),
        proof_line("balanced", result.lower_bound, result.resolution),
        *(("Wrote", path) for path in (arguments.route, arguments.output) if path is not None),
    ]
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "left_out": component.left_out(whole, graph),
        "weight": column,
        "repeats": repeats,
        "cost": result.cost,
        "resolution": result.resolution,
        "steps": graph.n_links + repeats,
        "route_cost": total,
        "optimal": True,  # verify() has raised otherwise
    }
    return Report(lines, fields)

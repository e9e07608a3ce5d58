"""Find the cheapest closed route over every link. The file's weights are the costs."""

import argparse
from collections.abc import Hashable

import numpy as np

from flowbalance import plot
from flowbalance.cli import component, options
from flowbalance.cli.files import (
    add_input_arguments,
    check_outputs,
    check_weights,
    read_input,
    size_line,
)
from flowbalance.cli.report import Report, gap_line, proof_line, sized
from flowbalance.errors import GraphError, InfeasibleError
from flowbalance.flow.problem import default_cost
from flowbalance.graph import Digraph, as_digraph
from flowbalance.graph.access import attributes_of, given_weights, reading_notes, with_links
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.places import places_in
from flowbalance.io import write_csv, write_graph
from flowbalance.io.disk.pack import content_suffix
from flowbalance.io.text import tracks
from flowbalance.phrases import counted
from flowbalance.routes import Eulerization, eulerize
from flowbalance.routes.result import traversed
from flowbalance.routes.streets import find_streets

EXAMPLE = "flowbalance eulerize town.graphml --largest-component --two-way once --route route.gpx"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Parallel streets must each be covered, and merging them would add up their lengths.
    add_input_arguments(parser, repeats="keep")
    parser.add_argument(
        "--two-way",
        choices=["twice", "once"],
        default="twice",
        help="cover a two-way street in each direction, or once in either (default: twice)",
    )
    options.add_search_limits(parser, "--two-way once", 0.1)
    parser.add_argument(
        "--route", metavar="FILE", help="write the steps as .csv, or a track as .gpx or .geojson"
    )
    parser.add_argument(
        "--start", metavar="NODE", help="where the route begins (default: at the first link)"
    )
    component.add_largest_component(parser)
    options.add_graph_output(parser)
    options.add_plot(parser, "the map with the route")


def run(arguments: argparse.Namespace) -> Report:
    outputs = {"--route": arguments.route, "-o": arguments.output, "--plot": arguments.plot}
    check_outputs(arguments.file, outputs, arguments.output_format)

    whole = _with_costs(read_input(arguments), arguments)
    graph = _core(whole) if arguments.largest_component else whole
    if graph.weight is not None:
        check_weights(graph)
    start = _start(arguments.start, whole, graph)
    if arguments.route is not None and content_suffix(arguments.route) in tracks.SUFFIXES:
        tracks.places_on_globe(graph)
    try:
        if graph.n_links == 0 < whole.n_links:
            graph = whole  # No link lies on a cycle, which the error goes on to say.
        result = eulerize(
            graph,
            cost=1 if graph.weight is None else given_weights(graph),
            two_way=arguments.two_way,
            max_gap=arguments.max_gap,
            time_limit=arguments.time_limit,
            progress=arguments.progress,
        )
    except InfeasibleError as error:
        cause = str(error).rpartition(". ")[0]
        raise InfeasibleError(f"{cause}. {_remedy(graph)}", error.witness) from error
    result.verify()

    if arguments.route is not None:
        _write_route(graph, result, start, arguments.route)
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    options.save_plot(arguments.plot, plot.route, result)
    return _report(arguments, whole, graph, result)


def _with_costs(graph: Digraph, arguments: argparse.Namespace) -> Digraph:
    """Make the costs the weights, by the rules for a flow, unless --weight chose."""
    if arguments.weight != "auto":
        return graph
    name = default_cost(DigraphOrigin(graph), option="weight")
    if name == "weight":
        return graph
    graph = as_digraph(graph, weight=name)
    reading_notes(graph)["weight"] = f"column {name!r}"
    return graph


def _core(graph: Digraph) -> Digraph:
    """Return the largest strong component, in which a link that costs 0 connects like any other."""
    numbers = np.arange(1.0, graph.n_links + 1)
    core = with_links(graph, graph.source, graph.target, numbers).largest_strong_component()
    assert core.weight is not None
    given = given_weights(graph)
    weight = None if given is None else given[core.weight.astype(np.int64) - 1]
    return with_links(core, core.source, core.target, weight)


def _remedy(graph: Digraph) -> str:
    core = _core(graph)
    if not core.n_links:
        return "No link lies on a cycle: check that the file lists both directions of a street."
    kept = sized(core.n_nodes, core.n_links)
    return f"Use --largest-component, which keeps {kept}."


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
    if content_suffix(path) in tracks.SUFFIXES:
        tracks.write_track(path, graph, links)
        return
    steps = np.arange(1, len(links) + 1)
    costs = np.ones_like(steps) if graph.weight is None else graph.weight[links]
    ends = graph.labels[graph.source[links]], graph.labels[graph.target[links]]
    columns = {"step": steps, "source": ends[0], "target": ends[1], "cost": costs}
    if (places := places_in(attributes_of(graph))) is not None:
        for end, nodes in ("source", graph.source), ("target", graph.target):
            points = places.points[nodes[links]]
            columns |= {f"{end}_x": points.real, f"{end}_y": points.imag}
    write_csv(path, list(columns), list(columns.values()))


def _street_lines(arguments: argparse.Namespace, graph: Digraph) -> list[tuple[str, str]]:
    costs = np.ones(graph.n_links) if graph.weight is None else graph.weight
    if not (count := len(find_streets(graph, costs).pairs[0])):
        return []
    streets = counted(count, "two-way street")
    if arguments.two_way == "once":
        return [("Streets", f"{streets}, covered in either direction")]
    return [("Streets", f"{streets}, covered twice; --two-way once takes either direction")]


def _report(
    arguments: argparse.Namespace, whole: Digraph, graph: Digraph, result: Eulerization
) -> Report:
    column = None if whole.weight is None else reading_notes(whole).get("weight", "as in the file")
    repeats = int(result.repeats.sum())
    total = result.route_cost if graph.weight is None else float(result.route_cost)
    steps = int(traversed(result)[1].sum())
    repeated = counted(int(np.count_nonzero(result.repeats)), "link")
    lines = [
        size_line(arguments.file, whole),
        ("Costs", column or "no weights were read, so each link costs 1"),
        *component.part_lines(arguments, whole, graph),
        *_street_lines(arguments, graph),
        ("Repeats", f"{repeats:,} on {repeated}, at a cost of {result.cost:,.12g}"),
        ("Route", f"{counted(steps, 'step')}, at a cost of {total:,.12g}"),
        proof_line("balanced", result.lower_bound, result.resolution)
        if result.optimal
        else gap_line("balanced", result.lower_bound, (result.cost - result.lower_bound) / total),
        *(("Wrote", path) for path in (arguments.route, arguments.output, arguments.plot) if path),
    ]
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "left_out": component.left_out(whole, graph),
        "weight": column,
        "repeats": repeats,
        "cost": result.cost,
        "resolution": result.resolution,
        "steps": steps,
        "route_cost": total,
        "two_way": arguments.two_way,
        "lower_bound": result.lower_bound,
        "optimal": result.optimal,
    }
    return Report(lines, fields)

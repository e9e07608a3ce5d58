"""Find the cheapest route over every street, or over the required ones."""

import argparse
from typing import Any

import numpy as np

from flowbalance import plot
from flowbalance.cli import component, files, options, outputs
from flowbalance.cli.report import Report, proof_line
from flowbalance.errors import GraphError, InfeasibleError, warn
from flowbalance.flow.problem import default_cost
from flowbalance.graph import Digraph, as_digraph
from flowbalance.graph.access import attributes_of, given_weights, reading_notes, with_links
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.places import places_in
from flowbalance.graph.arguments import link_costs
from flowbalance.graph.attributes import free_name
from flowbalance.graph.labels import show
from flowbalance.io import write_csv, write_graph
from flowbalance.io.disk.pack import content_suffix
from flowbalance.io.text import tracks
from flowbalance.phrases import counted
from flowbalance.routes import Eulerization, eulerize
from flowbalance.routes.problem import Problem
from flowbalance.routes.reachability import seems_undirected
from flowbalance.routes.result import traversed
from flowbalance.routes.streets import find_streets

EXAMPLE = "flowbalance eulerize town.graphml --largest-component --two-way once --route route.gpx"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Parallel streets must each be covered, and merging them would add up their lengths.
    files.add_input_arguments(parser, repeats="keep")
    group = parser.add_argument_group("the problem")
    group.add_argument(
        "--undirected", action="store_true", help="read each row as one two-way street"
    )
    group.add_argument(
        "--cost",
        metavar="VALUE",
        type=options.number_or_name,
        help="the cost of a street: a number, or a column "
        "(default: the weights, or else the column cost, or else 1)",
    )
    group.add_argument(
        "--two-way",
        choices=["twice", "once"],
        default="twice",
        help="cover a two-way street in each direction, or once in either (default: twice)",
    )
    group.add_argument(
        "--required",
        metavar="COLUMN",
        help="cover only the streets that have a yes or a 1 here; the route may use the others "
        "(default: cover all)",
    )
    group.add_argument(
        "--start",
        metavar="NODE",
        help="where the route begins, such as a depot (default: at the first link)",
    )
    group.add_argument("--end", metavar="NODE", help="where it ends (default: where it began)")
    group.add_argument(
        "--open",
        action="store_true",
        help="let the route end anywhere without --end, and begin anywhere without --start",
    )
    options.add_search_limits(parser, "--two-way once or --required", 0.1)
    parser.add_argument(
        "--route",
        metavar="FILE",
        help="write the steps as .csv, with each street's columns, or a track as .gpx or .geojson, "
        "which needs lon and lat, or x and y with a crs",
    )
    component.add_largest_component(parser)
    outputs.add_graph_output(parser, "the graph with a copy of a link for each repeat")
    outputs.add_plot(parser, "the map with the route")


def run(arguments: argparse.Namespace) -> Report:
    if arguments.undirected and arguments.repeats == "merge":
        raise GraphError("--undirected keeps parallel streets apart, so leave --repeats out")

    whole = _with_costs(files.read_input(arguments), arguments)
    graph = _core(whole) if arguments.largest_component else whole
    if graph.weight is not None:
        files.check_weights(graph)
    ends = {name: _node(name, getattr(arguments, name), whole, graph) for name in ("start", "end")}
    if arguments.route is not None and content_suffix(arguments.route) in tracks.SUFFIXES:
        tracks.places_on_globe(graph)
    if graph.n_links == 0 < whole.n_links:
        graph = whole  # No link lies on a cycle, which the error goes on to say.
    elif 2 * graph.n_links < whole.n_links:
        share = graph.n_links / whole.n_links
        warn(f"--largest-component keeps only {share:.0%} of the links. {_doubt(whole)}".strip())
    try:
        result = eulerize(
            graph,
            cost=1 if graph.weight is None else given_weights(graph),
            two_way=arguments.two_way,
            required=arguments.required,
            **ends,
            closed=not arguments.open,
            max_gap=arguments.max_gap,
            time_limit=arguments.time_limit,
            progress=arguments.progress,
        )
    except InfeasibleError as error:
        raise component.advised(error, _remedy(graph)) from error
    result.verify()

    if arguments.route is not None:
        _write_route(graph, result, arguments.route)
    if arguments.output is not None:
        write_graph(result.graph, arguments.output, format=arguments.output_format)
    outputs.save_plot(arguments.plot, plot.route, result)
    return _report(arguments, whole, graph, result)


def _with_costs(graph: Digraph, arguments: argparse.Namespace) -> Digraph:
    """Make the costs the weights, by the rules for a flow, unless --weight chose."""
    cost, origin = arguments.cost, DigraphOrigin(graph)
    if cost is None and arguments.weight == "auto":
        cost = default_cost(origin, arguments.required)
    elif cost is None:
        return graph
    else:
        link_costs(origin, cost, "cost")
    if cost == "weight":
        return graph
    graph = as_digraph(graph, weight=cost)
    reading_notes(graph)["weight"] = f"column {cost!r}" if isinstance(cost, str) else f"{cost} each"
    return graph


def _core(graph: Digraph) -> Digraph:
    """Return the largest strong component, in which a link that costs 0 connects like any other."""
    numbers = np.arange(1.0, graph.n_links + 1)
    core = with_links(graph, graph.source, graph.target, numbers).largest_strong_component()
    assert core.weight is not None
    given = given_weights(graph)
    weight = None if given is None else given[core.weight.astype(np.int64) - 1]
    return with_links(core, core.source, core.target, weight)


def _doubt(graph: Digraph) -> str:
    """Name --undirected, if the graph falls apart for the lack of it."""
    n_strays = graph.n_links - _core(graph).n_links
    is_likely = seems_undirected(graph, np.ones(graph.n_links, bool), n_strays)
    return "If each row is a two-way street, use --undirected. " * is_likely


def _remedy(graph: Digraph) -> str:
    core = _core(graph)
    if not core.n_links:
        return " No link lies on a cycle."
    return f" Use {component.keeping(graph, core)}."


def _node(option: str, name: str | None, whole: Digraph, graph: Digraph) -> Any:
    """Return the label that is written as `name`."""
    if name is None:
        return None
    for node, label in enumerate(graph.labels.tolist()):
        if str(label) == name:
            if node not in graph.source and node not in graph.target:
                raise GraphError(f"--{option} names the node {name!r}, which has no links")
            return label
    place = "largest strong component" if name in map(str, whole.labels.tolist()) else "graph"
    raise GraphError(f"--{option} names the node {name!r}, which is not in the {place}")


def _write_route(graph: Digraph, result: Eulerization[Any], path: str) -> None:
    links = result.route_links()
    if content_suffix(path) in tracks.SUFFIXES:
        tracks.write_track(path, graph, links)
        return
    steps, origin = np.arange(1, len(links) + 1), DigraphOrigin(graph)
    costs = np.ones_like(steps) if graph.weight is None else graph.weight[links]
    ends = graph.labels[graph.source[links]], graph.labels[graph.target[links]]
    columns = {"step": steps, "source": ends[0], "target": ends[1], "cost": costs}
    if (places := places_in(attributes_of(graph))) is not None:
        for end, nodes in ("source", graph.source), ("target", graph.target):
            points = places.points[nodes[links]]
            columns |= {f"{end}_x": points.real, f"{end}_y": points.imag}
    for name, values in origin.link_columns().items():
        if not name == origin.weights_from() == "cost":
            columns[free_name(str(name), columns, "_given")] = values[links]
    write_csv(path, list(columns), list(columns.values()))


def _street_lines(arguments: argparse.Namespace, problem: Problem) -> list[tuple[str, str]]:
    origin, streets = problem.origin, problem.streets
    lines = []
    if arguments.required is not None:
        count = counted(int(streets.is_required.sum()), "street" if problem.is_mixed else "link")
        lines.append(("Required", f"{count} of {len(streets.first):,}"))
    how = "covered in either direction"
    if arguments.two_way == "twice":
        how = "covered twice; --two-way once takes either direction"
        streets = find_streets(origin, problem.costs, streets.is_required)
    if n_two_way := len(streets.pairs[0]):
        lines.append(("Streets", f"{counted(n_two_way, 'two-way street')}, {how}"))
    return lines


def _report(
    arguments: argparse.Namespace, whole: Digraph, graph: Digraph, result: Eulerization
) -> Report:
    column = files.weight_origin(whole)
    repeats = int(result.repeats.sum())
    total = result.route_cost if graph.weight is None else float(result.route_cost)
    problem, traversals = traversed(result)
    steps, state, between = int(traversals.sum()), "balanced", ""
    if not problem.ends.is_closed and len(nodes := result.route()):
        state, between = "one walk", f" from {show(nodes[0])} to {show(nodes[-1])}"
    repeated = counted(int(np.count_nonzero(result.repeats)), "link")
    lines = [
        files.size_line(arguments.file, whole),
        ("Costs", column or "no weights were read, so each link costs 1"),
        *component.part_lines(arguments, whole, graph),
        *_street_lines(arguments, problem),
        ("Repeats", f"{repeats:,} on {repeated}, at a cost of {result.cost:,.12g}"),
        ("Route", f"{counted(steps, 'step')}{between}, at a cost of {total:,.12g}"),
        proof_line(state, result, result.resolution, whole=total),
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

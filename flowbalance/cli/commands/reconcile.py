"""Find the conserved flow that is nearest to the measurements, and name the faulty meters.

The weights are the measurements, and an empty cell is a link without a meter. A --sigma of 0 makes
a meter exact.
"""

import argparse
import math
import warnings
from typing import Any

import numpy as np

from flowbalance import plot
from flowbalance.cli import files, nodes, options, outputs
from flowbalance.cli.report import Report, proof_line
from flowbalance.errors import GraphError, GraphWarning, warn
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of, describe_link
from flowbalance.graph.tables.amounts import number
from flowbalance.io import write_graph
from flowbalance.phrases import counted
from flowbalance.progress import progress_bar
from flowbalance.reconciliation import Reconciliation, reconcile

EXAMPLE = "flowbalance reconcile counts.csv --boundary ends --sigma 5% -o reconciled.csv"

_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_input_arguments(parser, repeats="keep")  # Parallel links are separate meters.
    group = parser.add_argument_group(
        "the problem", "A VALUE is one number for all links, or the name of a column or attribute."
    )
    for name, default, meaning in (
        ("sigma", 1, "each meter's standard deviation, or a share of its reading such as 5%%"),
        ("lower", 0, "the least flow; --lower=-inf lets a flow run against its link"),
        ("upper", math.inf, "the greatest flow"),
    ):
        group.add_argument(
            f"--{name}",
            metavar="VALUE",
            type=options.number_or_name,
            default=default,
            help=f"{meaning} (default: {default})",
        )
    nodes.add_supply(group, "0 for all")
    nodes.add_boundary(group)
    outputs.add_graph_output(parser, "the graph with the further column 'reconciled'")
    outputs.add_plot(parser, "the meters that moved most")


def run(arguments: argparse.Namespace) -> Report:
    warnings.filterwarnings("ignore", ".*the weight '' in line", GraphWarning)
    graph = files.read_input(arguments)
    if graph.weight is None:
        raise GraphError("no measurements were read: name their column with --weight")
    terms = {
        "supply": nodes.read_supply(arguments, graph),
        "sigma": _sigma(arguments.sigma, graph.weight),
        "boundary": nodes.read_boundary(arguments, graph),
    }
    with progress_bar(arguments.progress, "reconciling", 2, "steps") as advance:
        result = reconcile(graph, **terms, lower=arguments.lower, upper=arguments.upper)
        result.verify()
        advance(status="testing the meters")
        report = _report(arguments, graph, np.isnan(graph.weight), result)
        advance()
    if arguments.output is not None:
        write_graph(_with_answer(graph, result), arguments.output, format=arguments.output_format)
    outputs.save_plot(arguments.plot, plot.adjustments, result)
    return report


def _sigma(given: Any, measured: np.ndarray) -> Any:
    """Turn a share of the readings into standard deviations. A column's name may end in % too."""
    if not (isinstance(given, str) and given.endswith("%")):
        return given
    if (share := number(given.removesuffix("%"))) is None:
        return given
    if not 0 <= share < math.inf:
        raise GraphError(f"--sigma must be a finite share that is not negative, not {given}")
    if share and (n_zeros := int(np.count_nonzero(measured == 0))):
        warn(
            f"--sigma {given} makes {counted(n_zeros, 'reading')} of 0 exact. To let those change, "
            "give --sigma a column"
        )
    return share / 100 * np.abs(measured)


def _with_answer(graph: Digraph, result: Reconciliation[Any]) -> Digraph:
    """Add the reconciled flows, with an empty cell for NaN. A measurement is written only once."""
    attributes, values = attributes_of(graph), result.weights
    if np.isnan(values).any():
        values = np.where(np.isnan(values), np.array(None), values)
    keeps_weights = attributes.weight_name not in attributes.links
    return outputs.with_answer(graph, "reconciled", values, keeps_weights)


def _report(
    arguments: argparse.Namespace, graph: Digraph, is_gap: np.ndarray, result: Reconciliation[Any]
) -> Report:
    n_gaps, n_unknown = int(is_gap.sum()), int(np.isnan(result.weights).sum())
    suspects, p_value = result.suspects(), None if math.isnan(result.p_value) else result.p_value
    column = files.weight_origin(graph)
    lines = [
        files.size_line(arguments.file, graph),
        ("Meters", f"{graph.n_links - n_gaps:,}: {column}"),
    ]
    if n_gaps:
        gaps = f"{n_gaps - n_unknown:,} worked out, {n_unknown:,} not determined"
        lines.append(("Gaps", f"{counted(n_gaps, 'link')} without a meter: {gaps}"))
    lines.append(("Cost", f"{result.cost:.8g} in squared standard deviations"))
    if p_value is None:
        lines.append(("Test", "none, since no meter is checked by another"))
    else:
        verdict = "disagree by more than" if suspects else "agree as well as"
        lines.append(("Test", f"p = {p_value:.3g}: the meters {verdict} --sigma allows"))
    for meters in suspects[:_SHOWN]:
        named = " or ".join(describe_link(graph, link) for link in meters[:_SHOWN])
        lines.append(("Suspect", named + " or ..." * (len(meters) > _SHOWN)))
    if len(suspects) > _SHOWN:
        lines.append(("", f"and {len(suspects) - _SHOWN:,} more; is --sigma too small?"))
    lines.append(proof_line("conserved", result, spec=".8g"))
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "unmeasured": n_gaps,
        "undetermined": n_unknown,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "optimal": result.optimal,
        "p_value": p_value,
        "suspects": suspects,
    }
    return Report(lines, fields)

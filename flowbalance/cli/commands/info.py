"""Say what was read from a file, and how far that graph is from balanced."""

import argparse

import numpy as np

from flowbalance.cli import files
from flowbalance.cli.rates import rate_if_found
from flowbalance.cli.report import Report
from flowbalance.dynamics import has_spanning_tree, reactivity
from flowbalance.errors import ConvergenceError, GraphError
from flowbalance.graph import Digraph, checked_weights, imbalance, is_balanced, strong_components
from flowbalance.links import balance_links
from flowbalance.phrases import counted

EXAMPLE = "flowbalance info network.csv"

_RATED_LINKS = 1_000_000  # Beyond this, the rate can take minutes.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> Report:
    graph = files.read_input(arguments)
    n_unbalanced = int(np.count_nonzero(imbalance(graph, weight=None)))
    edits = balance_links(graph, progress=arguments.progress).edits
    structural = edits / max(graph.n_nodes, 1)
    n_components, component = strong_components(graph.n_nodes, graph.source, graph.target)
    largest = int(np.bincount(component).max(initial=0))
    weighted = _weighted_report(graph)
    choices = _choices(arguments, graph)

    links = "balanced"
    if n_unbalanced:
        links = f"{counted(n_unbalanced, 'node')} unbalanced; {counted(edits, 'edit')} would do"
    lines = [
        files.size_line(arguments.file, graph),
        *(("", f"{topic}: {choice}") for topic, choice in choices.items()),
        ("Components", f"{n_components:,} strong; the largest has {counted(largest, 'node')}"),
        ("Links", f"{links} (structural reactivity {structural:.6g})"),
        *weighted.lines,
    ]
    fields = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "loops": int(np.count_nonzero(graph.source == graph.target)),
        "choices": choices,
        "strong_components": int(n_components),
        "links_balanced": n_unbalanced == 0,
        "structural_reactivity": structural,
        **weighted.fields,
    }
    return Report(lines, fields)


def _choices(arguments: argparse.Namespace, graph: Digraph) -> dict[str, str]:
    """Add to the reader's choices those that it takes for granted."""
    choices = files.reader_choices(graph)
    if graph.weight is None:
        choices.setdefault("weight", "none, so each link counts 1")
    if arguments.repeats == "keep":
        choices.setdefault("repeats", "kept as parallel links")
    if arguments.transpose:
        choices.setdefault("transpose", "every link is reversed")
    is_text = graph.n_nodes and isinstance(graph.labels[0], str)
    choices.setdefault("labels", "text, as typed" if is_text else "integers")
    return choices


def _weighted_report(graph: Digraph) -> Report:
    """Report what depends on the weights. Unusable weights must not cost the rest of the report."""
    try:
        checked_weights(graph)
    except GraphError as error:
        unknown = dict.fromkeys(["reactivity", "spanning_tree", "consensus_rate"])
        fields = {"balanced": is_balanced(graph, weight=None), **unknown}
        return Report([("Reactivity", f"not defined: {error}. Try --weight none")], fields)

    balanced, rooted = is_balanced(graph), has_spanning_tree(graph)
    try:
        rate: float | None = reactivity(graph)
        growth = f"{rate:.8g}: the norm of a state can grow at this rate"
    except ConvergenceError as error:
        rate, growth = None, f"not found: {error}"
    lines = []
    if graph.weight is not None:
        span = f"{graph.weight.min():g} to {graph.weight.max():g}" if graph.n_links else "none"
        lines.append(("Weights", f"{span}; {'balanced' if balanced else 'not balanced'}"))
    speed = rate_if_found(graph, _RATED_LINKS)
    agreement = "one value for all" + (f", reached at a rate of {speed:.4g}" if speed else "")
    lines += [
        ("Reactivity", "0: consensus never overshoots" if balanced else growth),
        ("Consensus", agreement if rooted else "no single value: no spanning tree"),
    ]
    found = {"reactivity": rate, "spanning_tree": rooted, "consensus_rate": speed}
    return Report(lines, {"balanced": balanced, **found})

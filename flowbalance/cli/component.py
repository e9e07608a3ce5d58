"""The option --largest-component, and the report of what it leaves out."""

import argparse

from flowbalance.cli.report import sized
from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph
from flowbalance.phrases import Text


def add_largest_component(parser: argparse.ArgumentParser) -> None:
    """Add the option."""
    parser.add_argument(
        "--largest-component",
        action="store_true",
        help="keep only the largest part in which each node reaches all others",
    )


def chosen_part(arguments: argparse.Namespace, graph: Digraph) -> Digraph:
    """Return the graph, or its largest strong component if the option is given."""
    if not arguments.largest_component:
        return graph
    core = graph.largest_strong_component()
    if core.n_nodes == 1 < graph.n_nodes:
        raise InfeasibleError(
            "no cycle joins two nodes of this graph, so it has no component to balance. "
            "Use --add-links in place of --largest-component."
        )
    return core


def advised(error: InfeasibleError, advice: str) -> InfeasibleError:
    """Give the command's own advice where the library's is to take the largest strong component."""
    message = Text(str(error)).instead_of("largest_component", advice)
    return InfeasibleError(message, error.witness, error.shortfall)


def remedy(graph: Digraph) -> str:
    """Advise --largest-component and say what it keeps, unless that is a single node."""
    core = graph.largest_strong_component()
    return "" if core.n_nodes == 1 else f" Or use {keeping(graph, core)}."


def keeping(graph: Digraph, core: Digraph) -> str:
    """Name the option, with what it keeps."""
    share = core.n_links / graph.n_links
    only = f": only {share:.0%} of the links" * (share < 0.5)
    return f"--largest-component, which keeps {sized(core.n_nodes, core.n_links)}{only}"


def left_out(whole: Digraph, part: Digraph) -> dict[str, int]:
    """Count what the part lacks."""
    return {"nodes": whole.n_nodes - part.n_nodes, "links": whole.n_links - part.n_links}


def part_lines(
    arguments: argparse.Namespace, whole: Digraph, part: Digraph
) -> list[tuple[str, str]]:
    """Report what the option kept and left out."""
    if not arguments.largest_component:
        return []
    return [
        ("Kept", f"the largest strong component: {sized(part.n_nodes, part.n_links)}"),
        ("Left out", sized(**left_out(whole, part))),
    ]

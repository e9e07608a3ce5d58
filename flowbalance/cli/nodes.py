"""The options that say something of each node: --supply and --boundary."""

import argparse
from pathlib import Path
from typing import Any

from flowbalance.graph import Digraph
from flowbalance.io.side_files import read_nodes, read_values


def add_supply(group: Any, default: str) -> None:
    """Add --supply to a group of options."""
    group.add_argument(
        "--supply",
        metavar="FILE",
        help="a table of nodes and what each sends. A negative amount, or one in a column headed "
        f"demand, is received, and other nodes have 0 (default: {default})",
    )


def read_supply(arguments: argparse.Namespace, graph: Digraph) -> Any:
    """Read --supply."""
    if arguments.supply is None:
        return None
    return read_values(arguments.supply, graph, arguments.encoding, are_supplies=True)


def add_boundary(group: Any) -> None:
    """Add --boundary to a group of options."""
    group.add_argument(
        "--boundary",
        metavar="NODES",
        help="nodes that need not balance: a file with one per line, comma-separated names, or "
        "ends for all nodes with no link in or no link out (default: none)",
    )


def read_boundary(arguments: argparse.Namespace, graph: Digraph) -> Any:
    """Read --boundary. A file or a node that is called "ends" comes before the keyword."""
    given = arguments.boundary
    if given == "ends" and not Path(given).is_file() and given not in graph.labels.tolist():
        return given
    return read_nodes(given, graph, arguments.encoding) if given else None

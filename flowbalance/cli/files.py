"""The files that a command reads: their options, and the report of what was read."""

import argparse
import io
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flowbalance.cli.flags import as_flags, given_flags
from flowbalance.errors import GraphError, GraphWarning
from flowbalance.graph import Digraph, checked_weights
from flowbalance.graph.access import reading_notes
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.unused import warn_if_unweighted
from flowbalance.graph.tables.doubts import ZERO_ROWS
from flowbalance.io.formats import READABLE
from flowbalance.io.read import read_request
from flowbalance.io.records import Request
from flowbalance.phrases import counted


def add_input_arguments(parser: argparse.ArgumentParser, repeats: str = "merge") -> None:
    """Add FILE and the options of `read_graph`."""
    parser.add_argument("file", metavar="FILE", help="the graph; - reads standard input")
    group = parser.add_argument_group(
        "reading FILE",
        "A COLUMN is a name in the header, or a position counted from 0. "
        "'flowbalance info FILE' shows what the reader finds.",
    )
    group.add_argument(
        "--format",
        choices=READABLE,
        metavar="NAME",
        help=f"{', '.join(READABLE)} (default: found from the file)",
    )
    group.add_argument(
        "--source", metavar="COLUMN", help="where links start (default: found from the file)"
    )
    group.add_argument(
        "--target",
        metavar="COLUMN",
        help="where links end; give both or neither (default: found from the file)",
    )
    group.add_argument(
        "--weight",
        metavar="COLUMN",
        type=lambda text: None if text.lower() == "none" else text,
        default="auto",
        help="the column or attribute of weights, or none (default: auto, found from the file)",
    )
    group.add_argument(
        "--repeats",
        choices=["merge", "keep"],
        default=repeats,
        help=f"merge a repeated pair into one link, or keep parallel links (default: {repeats})",
    )
    group.add_argument(
        "--sheet",
        metavar="NAME",
        help="a workbook's sheet, by name or position (default: the first with any cells)",
    )
    group.add_argument("--transpose", action="store_true", help="reverse every link of FILE")
    group.add_argument(
        "--encoding",
        metavar="NAME",
        type=_encoding,
        help="the text encoding (default: found from the file)",
    )


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(
            f"unknown encoding {name!r}; usual ones are utf-8, utf-16 and cp1252"
        ) from None
    return name


def given_inputs(arguments: argparse.Namespace) -> dict[str, str]:
    """Return FILE and every value that may name a file to read, by flag."""
    file = {"FILE": arguments.file} if hasattr(arguments, "file") else {}
    names = "locked", "candidates", "supply", "boundary", "out_total", "in_total", "state"
    return file | given_flags(arguments, *names)


def check_inputs(arguments: argparse.Namespace) -> None:
    """Refuse to read standard input twice. For --boundary, a dash is the name of a node."""
    piped = [k for k, name in given_inputs(arguments).items() if name == "-" and k != "--boundary"]
    if len(piped) > 1:
        raise GraphError(f"only one of {' and '.join(piped)} can be standard input")


def read_input(arguments: argparse.Namespace) -> Digraph:
    """Read FILE as its options say."""
    knows_zeros = arguments.command in ("cancel", "eulerize", "flow", "reconcile", "weights")
    if knows_zeros:
        warnings.filterwarnings("ignore", f".* {ZERO_ROWS}", GraphWarning)
    request = Request(
        arguments.source,
        arguments.target,
        arguments.weight,
        format=arguments.format,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
        directed=False if getattr(arguments, "undirected", False) else None,
        spells_weights=getattr(arguments, "output", None) is not None,
        keeps_gaps=arguments.command == "reconcile",
    )
    return read_request(arguments.file, request, arguments.repeats, arguments.transpose)


@contextmanager
def rereadable_stdin(wanted: bool) -> Iterator[Callable[[], object]]:
    """Hold standard input in memory, and give a function that goes back to its start."""
    if not wanted:
        yield lambda: None
        return
    original, sys.stdin = sys.stdin, io.TextIOWrapper(io.BytesIO(sys.stdin.buffer.read()), "utf-8")
    try:
        yield lambda: sys.stdin.buffer.seek(0)
    finally:
        sys.stdin = original


def check_weights(graph: Digraph) -> None:
    """Refuse weights that cannot be computed with, and name the option that chooses others."""
    warn_of_unread_weights(graph)
    try:
        checked_weights(graph)
    except GraphError as error:
        raise GraphError(f"{error}. Choose others with --weight, or use --weight none.") from error


def warn_of_unread_weights(graph: Digraph) -> None:
    """Warn if the file has columns of amounts, and none was taken for the weights."""
    warn_if_unweighted(DigraphOrigin(graph))


def weight_origin(graph: Digraph) -> str | None:
    """Say where the weights came from, or return None if there are none."""
    return None if graph.weight is None else reading_notes(graph).get("weight", "as in the file")


def weight_line(graph: Digraph) -> tuple[str, str]:
    """Report where the weights came from, which may be a guess."""
    origin = reader_choices(graph).get("weight", "as in the file")
    return "Weights", origin if graph.weight is not None else f"{origin}, so each is 1"


def size_line(file: str, graph: Digraph) -> tuple[str, str]:
    """Report the file's name and the size of its graph."""
    name = "standard input" if file == "-" else file
    size = f"{counted(graph.n_nodes, 'node')}, {counted(graph.n_links, 'link')}"
    if loops := int((graph.source == graph.target).sum()):
        size += f" ({counted(loops, 'loop')})"
    return "Read", f"{name}: {size}"


def reader_choices(graph: Digraph) -> dict[str, str]:
    """Return what the reader settled, by topic."""
    return {topic: as_flags(choice) for topic, choice in reading_notes(graph).items()}

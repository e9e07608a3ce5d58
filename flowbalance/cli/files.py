"""The file options that commands share: how the graph is read, and where results may go."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path

from flowbalance.cli.flags import as_flags
from flowbalance.errors import GraphError, GraphWarning
from flowbalance.graph import Digraph, checked_weights
from flowbalance.graph.access import reading_notes
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.unused import warn_if_unweighted
from flowbalance.graph.tables.doubts import ZERO_ROWS
from flowbalance.io import check_graph_output, check_writable
from flowbalance.io.disk.atomic import expanded
from flowbalance.io.disk.pack import content_suffix
from flowbalance.io.formats import READABLE
from flowbalance.io.read import read_request
from flowbalance.io.records import Request
from flowbalance.io.text import tracks
from flowbalance.io.text.csv_output import check_table_output
from flowbalance.phrases import Text, counted


def add_input_arguments(parser: argparse.ArgumentParser, repeats: str = "merge") -> None:
    """Add FILE and the options of `read_graph`."""
    parser.add_argument("file", metavar="FILE", help="the graph; - reads standard input")
    group = parser.add_argument_group(
        "reading FILE", "A COLUMN is a name in the header, or a position counted from 0."
    )
    group.add_argument(
        "--format",
        choices=READABLE,
        metavar="NAME",
        help=f"{', '.join(READABLE)} (default: found from the file)",
    )
    group.add_argument("--source", metavar="COLUMN", help="where links start")
    group.add_argument("--target", metavar="COLUMN", help="where links end")
    group.add_argument(
        "--weight",
        metavar="COLUMN",
        type=lambda text: None if text.lower() == "none" else text,
        default="auto",
        help="the column or attribute of weights; 'none' ignores them (default: auto)",
    )
    group.add_argument(
        "--repeats",
        choices=["merge", "keep"],
        default=repeats,
        help=f"merge a repeated pair into one link, or keep parallel links (default: {repeats})",
    )
    group.add_argument(
        "--sheet", metavar="NAME", help="the sheet of a workbook (default: the first)"
    )
    group.add_argument("--transpose", action="store_true", help="reverse every link")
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


def read_input(arguments: argparse.Namespace) -> Digraph:
    """Read FILE as its options say."""
    knows_zeros = arguments.command in ("cancel", "eulerize", "flow", "reconcile", "weights")
    if knows_zeros:
        warnings.filterwarnings("ignore", f".* {ZERO_ROWS}", GraphWarning)
    request = Request(arguments.source, arguments.target, arguments.weight)
    request.format, request.encoding, request.sheet = (
        arguments.format,
        arguments.encoding,
        arguments.sheet,
    )
    request.spells_weights = getattr(arguments, "output", None) is not None
    request.directed = False if getattr(arguments, "undirected", False) else None
    request.keeps_gaps = arguments.command == "reconcile"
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


def check_outputs(
    file: str,
    outputs: dict[str, str | None],
    graph_format: str | None = None,
    side_files: dict[str, str | None] | None = None,
) -> None:
    """Refuse outputs, given by option, that cannot be written or would overwrite a file in use.

    ``-o`` takes a graph, in `graph_format` if that is given, ``--plot`` a picture, and any other
    option a table.
    """
    paths = {option: path for option, path in outputs.items() if path is not None}
    if graph_format is not None and "-o" not in paths:
        raise GraphError("--output-format is the format of -o: give -o OUT too")
    for option, path in paths.items():
        try:
            _check_output(option, path, graph_format)
        except GraphError as error:
            cause = Text(str(error)).instead_of("format", "set --output-format")
            raise GraphError(f"{option}: " + cause) from error
    written = set(paths)
    for option, name in {"FILE": file, **(side_files or {})}.items():
        if name is not None:
            paths[option] = name
    for first, second in combinations(paths, 2):
        if first in written and _replaces(expanded(paths[first]), paths[second]):
            raise GraphError(
                f"{first} and {second} are both {paths[first]}. Choose another name for {first}."
            )


def _check_output(option: str, path: str, graph_format: str | None) -> None:
    if option == "-o":
        check_graph_output(path, graph_format)
    elif option == "--plot":
        from flowbalance.plot.saving import check_plot_output

        check_writable(path)
        check_plot_output(path)
    elif option == "--route" and content_suffix(path) in tracks.SUFFIXES:
        check_writable(path)
    else:
        check_table_output(path)


def _replaces(output: Path, name: str) -> bool:
    """Tell whether an output is the file of this name, or lies in the folder of Parquet parts."""
    other = expanded(name)
    with suppress(OSError, ValueError):
        given = os.fstat(sys.stdin.fileno()) if name == "-" else other.stat()
        if os.path.samestat(output.stat(), given):
            return name != "-" or output.is_file()
    return name != "-" and output.resolve().is_relative_to(other.resolve())

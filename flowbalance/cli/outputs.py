"""The files that a command writes: their options, and the check that comes before any work."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from flowbalance.cli.files import given_inputs
from flowbalance.cli.flags import given_flags
from flowbalance.errors import GraphError, warn
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of, with_attributes, with_links
from flowbalance.graph.attributes import free_name
from flowbalance.io import atomic_output, check_graph_output, check_writable
from flowbalance.io.disk.atomic import expanded
from flowbalance.io.disk.pack import content_suffix
from flowbalance.io.text import tracks
from flowbalance.io.text.csv_output import check_table_output
from flowbalance.io.write import WRITABLE
from flowbalance.phrases import Text


def add_graph_output(parser: argparse.ArgumentParser, subject: str = "the balanced graph") -> None:
    """Add -o and --output-format."""
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help=f"write {subject}; other columns are kept if the format allows",
    )
    parser.add_argument(
        "--output-format",
        choices=WRITABLE,
        metavar="NAME",
        help=f"{', '.join(WRITABLE)} (default: by the suffix of OUT, such as .csv or .mtx.gz)",
    )


def add_plot(parser: argparse.ArgumentParser, subject: str) -> None:
    """Add --plot."""
    parser.add_argument(
        "--plot",
        metavar="PNG",
        help=f"draw {subject}, as .png, .jpg, .svg or .pdf; needs Matplotlib",
    )


def given_outputs(arguments: argparse.Namespace) -> dict[str, str]:
    """Return the paths that are to be written, by flag."""
    paths = given_flags(arguments, "edits", "route", "output", "ranks", "plot")
    return {"-o" if flag == "--output" else flag: path for flag, path in paths.items()}


def check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse outputs that cannot be written, or that would overwrite a file in use."""
    outputs, graph_format = given_outputs(arguments), getattr(arguments, "output_format", None)
    if graph_format is not None and "-o" not in outputs:
        raise GraphError("--output-format is the format of -o: give -o OUT too")
    for option, path in outputs.items():
        try:
            _check_output(option, path, graph_format)
        except GraphError as error:
            cause = Text(str(error)).instead_of("format", "set --output-format")
            raise GraphError(f"{option}: " + cause) from error
    paths = outputs | given_inputs(arguments)
    for first, second in combinations(paths, 2):
        if first in outputs and _replaces(expanded(paths[first]), paths[second]):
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


def save_plot(path: str | None, draw: Callable[..., Any], subject: object) -> None:
    """Draw the picture that --plot asks for, if it does."""
    if path is not None:
        from flowbalance.plot.saving import render

        picture = render(draw, subject, Path(path).suffix)
        with atomic_output(path) as file:
            file.write(picture)


def with_answer(graph: Digraph, name: str, values: NDArray[Any], keeps_weights: bool) -> Digraph:
    """Add the answer as a column, under another name if the file has a column of this one."""
    attributes = attributes_of(graph)
    if not keeps_weights:
        graph = with_links(graph, graph.source, graph.target, None)
        attributes = attributes._replace(weight_name=None)
    free = free_name(name, {str(column).lower() for column in attributes.links}, "_solved")
    if free != name:
        warn(f"the file has a column {name!r} of its own, so the answer is written as {free!r}")
    return with_attributes(graph, attributes.with_column(free, values))

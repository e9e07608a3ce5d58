"""Reading a file that lists pairs of the graph's nodes."""

import argparse
import warnings
from contextlib import suppress
from typing import Any

from flowbalance.errors import ReadError, warn
from flowbalance.graph import Digraph
from flowbalance.graph.access import (
    attributes_of,
    given_weights,
    reading_notes,
    trusted_digraph,
    with_attributes,
)
from flowbalance.graph.labels import label_array
from flowbalance.graph.tables.names import find_endpoints
from flowbalance.io import read_graph
from flowbalance.io.disk.pack import content_suffix
from flowbalance.io.formats import FORMATS
from flowbalance.phrases import Text

_HEADER = "begin the file with a header that names the columns source and target"


def read_pairs(
    path: str, graph: Digraph, arguments: argparse.Namespace, column: str | None = None
) -> Digraph:
    """Return the pairs as links in the labels of `graph`, with any `column` as their weights.

    Names are matched as they are written, whether either file reads as integers or as text.
    """
    try:
        with warnings.catch_warnings(record=True) as caught:
            listed = _read(path, arguments, column)
    except ReadError as error:
        if error.cause.endswith("no links"):
            return Digraph([], [], [])
        # The reader's advice is about options that apply to the graph's file only.
        cause = about_costs(error.cause).instead_of("source", _HEADER)
        raise ReadError(cause, error.file, error.line) from None
    if column is not None and listed.weight is None:
        raise ReadError(f"there is no column {column!r} of costs", path)

    label_of = {str(label): label for label in graph.labels.tolist()}
    header = [
        reading_notes(listed).get(end, "").removeprefix("column ") for end in ("source", "target")
    ]
    names = [name[1:-1] for name in header if name.startswith(("'", '"'))]
    if names and all(name in label_of for name in names) and not find_endpoints(names):
        raise ReadError(f"{' and '.join(header)} could be a pair or a header; {_HEADER}", path)
    first = [str(listed.labels[end[0]]) for end in (listed.source, listed.target) if len(end)]
    if reading_notes(listed).get("header") == "none" and label_of.keys().isdisjoint(first):
        raise ReadError(
            f"the graph has no node {first[0]!r}; if that names a column, {_HEADER}", path
        )
    for warning in caught:
        # A header that was taken for a pair names unknown nodes, which is an error.
        if "names occur nowhere else" not in (message := str(warning.message)):
            warn(Text(message).instead_of("source", _HEADER))

    labels = label_array(label_of.get(str(label), label) for label in listed.labels.tolist())
    pairs = trusted_digraph(
        listed.source, listed.target, given_weights(listed), len(labels), labels
    )
    return with_attributes(pairs, attributes_of(listed))


def about_costs(cause: str) -> Text:
    """Drop the reader's mentions of --weight, where it was reading a column of costs."""
    return Text(cause).instead_of("weight", "")


def _read(path: str, arguments: argparse.Namespace, column: str | None) -> Digraph:
    """Read the columns that have the names of --source and --target, or else find them."""
    is_table = not any(content_suffix(path) in known.suffixes for known in FORMATS.values())
    options: dict[str, Any] = {
        "format": "edgelist" if is_table else None,  # Two pairs would also make a matrix.
        "weight": column,
        "repeats": "keep",
        "encoding": arguments.encoding,
    }
    source, target = arguments.source, arguments.target
    if path != "-" and source and target and not (source.isdecimal() or target.isdecimal()):
        with suppress(ReadError):
            return read_graph(path, source=source, target=target, **options)
    return read_graph(path, **options)

"""Writing a graph to a file."""

import warnings
from collections.abc import Callable
from typing import IO

from flowbalance.errors import GraphError, GraphWarning
from flowbalance.graph import Digraph, GraphLike, as_digraph
from flowbalance.io.edgelist_writer import write_edgelist
from flowbalance.io.output import check_writable
from flowbalance.io.pack import content_suffix, packed_output
from flowbalance.io.records import PathLike

# A writer takes the graph, the open file and the file's suffix, and returns its warnings.
Writer = Callable[[Digraph, IO[bytes], str], list[str]]

_WRITERS: dict[str, Writer] = {"edgelist": write_edgelist}
_FORMAT_OF_SUFFIX = dict.fromkeys((".csv", ".tsv", ".txt", ".edges", ".edgelist", ""), "edgelist")


def write_graph(graph: GraphLike, path: PathLike, *, format: str | None = None) -> None:
    """Write a graph as an edge list, with exact weights.

    The file is replaced atomically, so a failure leaves the old one whole.

    Parameters
    ----------
    graph : graph_like
        Anything that `as_digraph` takes.
    path : str or path-like
        Cells are separated by commas in ``.csv``, by tabs in ``.tsv``, and otherwise by spaces.
        A further ``.gz``, ``.bz2``, ``.xz`` or ``.zip`` packs the file.
    format : {"edgelist"}, optional
        By default the name decides.

    Raises
    ------
    GraphError
        If the format is unknown, the file cannot be written, or two labels have the same text.

    Warns
    -----
    GraphWarning
        If isolated nodes are left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trips.csv")
    ...     write_graph([("Oslo", "Bergen", 0.5)], path)
    ...     print(path.read_text(), end="")
    source,target,weight
    Oslo,Bergen,0.5
    """
    write = _writer_for(path, format)
    digraph = as_digraph(graph)
    with packed_output(path) as stream:
        messages = write(digraph, stream, content_suffix(path))
    for message in messages:
        warnings.warn(f"{path}: {message}", GraphWarning, stacklevel=2)


def check_graph_output(path: PathLike, format: str | None = None) -> None:
    """Raise `GraphError` if `write_graph` would refuse this path or format."""
    check_writable(path)
    _writer_for(path, format)


def _writer_for(path: PathLike, format: str | None) -> Writer:
    if format is None:
        suffix = content_suffix(path)
        if suffix not in _FORMAT_OF_SUFFIX:
            known = ", ".join(filter(None, _FORMAT_OF_SUFFIX))
            raise GraphError(f"cannot write {path}: unknown suffix {suffix!r}; use one of {known}")
        format = _FORMAT_OF_SUFFIX[suffix]
    if format not in _WRITERS:
        raise GraphError(f"cannot write format {format!r}; choose from {', '.join(_WRITERS)}")
    return _WRITERS[format]

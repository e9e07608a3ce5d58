"""Writing a graph to a file."""

import os
import warnings
from typing import NamedTuple

from flowbalance.errors import GraphError, GraphWarning
from flowbalance.graph import GraphLike, as_digraph
from flowbalance.io.disk.atomic import check_writable
from flowbalance.io.disk.pack import content_suffix, packed_output
from flowbalance.io.formats import load
from flowbalance.io.records import PathLike
from flowbalance.phrases import advise


class _Writer(NamedTuple):
    suffixes: tuple[str, ...]
    write: str  # takes a graph, a stream and the options, and returns what the file could not hold
    options: tuple[str, ...] = ()


_WRITERS = {
    "csv": _Writer((".csv",), "edgelist.write_edgelist", (",",)),
    "tsv": _Writer((".tsv", ".tab"), "edgelist.write_edgelist", ("\t",)),
    "edgelist": _Writer((".txt", ".edges", ".edgelist", ""), "edgelist.write_edgelist", (" ",)),
    "mtx": _Writer((".mtx",), "matrix_market.write_mtx"),
    "graphml": _Writer((".graphml",), "graphml.write_graphml"),
    "gml": _Writer((".gml",), "gml.write_gml"),
    "gexf": _Writer((".gexf",), "gexf.write_gexf"),
    "pajek": _Writer((".net", ".paj"), "pajek.write_pajek"),
    "parquet": _Writer((".parquet",), "arrow_tables.write_parquet"),
}
WRITABLE = tuple(_WRITERS)


def write_graph(graph: GraphLike, path: PathLike, *, format: str | None = None) -> None:
    """Write a graph to a file, with exact weights and all the attributes that the format holds.

    The file is replaced atomically, so a failure leaves the old one whole.

    Parameters
    ----------
    graph : GraphLike
        Anything that `as_digraph` takes. An undirected edge is written as a link each way.
    path : str or path-like
        The suffix names the format: ``.csv``, ``.tsv``, ``.txt``, ``.mtx``, ``.graphml``,
        ``.gml``, ``.gexf``, ``.net`` or ``.parquet``. A further ``.gz``, ``.bz2``, ``.xz`` or
        ``.zip`` packs the file.
    format : str, optional
        One of ``"edgelist"``, ``"csv"``, ``"tsv"``, ``"mtx"``, ``"graphml"``, ``"gml"``,
        ``"gexf"``, ``"pajek"`` and ``"parquet"``.
        Overrides the suffix. ``"edgelist"`` separates by spaces, unless the name ends in
        ``.csv`` or ``.tsv``.

    Raises
    ------
    GraphError
        If the format is unknown, or the file cannot be written.

    Warns
    -----
    GraphWarning
        For whatever will not read back as it is, such as isolated nodes in an edge list, labels
        in Matrix Market, or attributes of nodes in a table.

    Notes
    -----
    In CSV and TSV, a name that a spreadsheet would run as a formula gets an apostrophe before it,
    which `read_graph` takes off.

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
    writer = _writer_for(path, format)
    digraph = as_digraph(graph)
    with packed_output(path) as stream:
        losses = load(writer.write)(digraph, stream, *writer.options)
        # Before the file is replaced, so that a warning turned into an error leaves the old one.
        for message in losses:
            warnings.warn(f"{path}: {message}", GraphWarning, stacklevel=2)


def check_graph_output(path: PathLike, format: str | None = None) -> None:
    """Raise `GraphError` if `write_graph` would refuse this path or format."""
    _writer_for(path, format)


def _writer_for(path: PathLike, format: str | None) -> _Writer:
    if not isinstance(path, str | os.PathLike):
        raise GraphError(
            f"path must be a file name, not {type(path).__name__}: call write_graph(graph, path)"
        )
    check_writable(path)
    if format is not None and format not in WRITABLE:
        raise GraphError(f"cannot write format {format!r}; choose from {', '.join(WRITABLE)}")
    suffix = content_suffix(path)
    named = next((name for name, writer in _WRITERS.items() if suffix in writer.suffixes), None)
    chosen = named if format == "edgelist" and named in ("csv", "tsv") else format or named
    if chosen is None:
        known = ", ".join(writer.suffixes[0] for writer in _WRITERS.values())
        raise GraphError(
            f"cannot write {path}: unknown suffix {suffix!r}; use one of {known}, or "
            + advise("set {format}")
        )
    return _WRITERS[chosen]

"""Reading a graph from a file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO, Literal

from flowbalance import threads
from flowbalance.errors import GraphError, LimitError, ReadError, warn
from flowbalance.graph import Digraph
from flowbalance.graph.access import (
    attributes_of,
    given_weights,
    reading_notes,
    trusted_digraph,
    with_attributes,
)
from flowbalance.graph.adapters.direction import check_directed, with_direction
from flowbalance.io.disk.atomic import expanded
from flowbalance.io.disk.unpack import open_unpacked
from flowbalance.io.formats import READABLE, choose_format, reader_of
from flowbalance.io.formats.edgelist import stream_edgelist
from flowbalance.io.records import Links, PathLike, Request
from flowbalance.io.repeats import merge_repeats
from flowbalance.phrases import advise


def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = "auto",
    repeats: Literal["merge", "keep"] = "merge",
    transpose: bool = False,
    encoding: str | None = None,
    sheet: str | int | None = None,
    directed: bool | None = None,
) -> Digraph:
    r"""Read a directed graph from a file in any common format.

    Parameters
    ----------
    path : str or path-like
        The file, plain or packed with gzip, bzip2, xz, zip or tar. ``"-"`` is standard input.
        A folder is read as the parts of one Parquet table.
    format : str, optional
        One of ``"edgelist"``, ``"matrix"`` (adjacency as text), ``"mtx"``, ``"npz"``, ``"matlab"``,
        ``"dimacs"``, ``"pajek"``, ``"gml"``, ``"graphml"``, ``"gexf"``, ``"json"``, ``"tntp"``,
        ``"sif"``, ``"adjlist"``, ``"excel"`` (also OpenDocument), ``"parquet"`` and ``"feather"``.
        By default the content decides, and then the name.
    source, target : str or int, optional
        The columns of a table that hold each link's ends, by name or by position from 0.
    weight : str, int or None, default "auto"
        The column or edge attribute that holds the weights, or None to read none. ``"auto"`` takes
        the one named ``weight`` or ``value``, else the only other one with amounts, or the third
        column if there is no header. Ids, dates and flags are no amounts.
        In a MATLAB or NumPy file of several matrices, the name of one.
    repeats : {"merge", "keep"}, default "merge"
        Whether links with the same source and target become one, with their total weight.
    transpose : bool, default False
        Reverse every link.
    encoding : str, optional
        By default a byte-order mark or an XML declaration decides; without one, UTF-8 and then
        cp1252 are tried.
    sheet : str or int, optional
        The sheet of a workbook, by name or by position from 0. By default the first with any cells.
    directed : bool, optional
        False makes each row or edge one two-way street, which is a link each way; parallel rows
        then stay apart, whatever `repeats` is. True makes each one one-way street. By default the
        file decides.

    Returns
    -------
    Digraph
        Its labels are integers if every one is written as a plain integer, and otherwise text.
        It carries the other columns and attributes, which other functions take by name.

    Raises
    ------
    ReadError
        If the file is missing, damaged, ambiguous or in another format.
    LimitError
        If it is past a limit on declared nodes (100 million), unpacked size, line length or
        nesting.

    Warns
    -----
    GraphWarning
        For whatever was merged, skipped or guessed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trips.csv")
    ...     _ = path.write_text("from,to,trips\nOslo,Bergen,4\nBergen,Oslo,3\n")
    ...     graph = read_graph(path)
    >>> graph.labels.tolist(), graph.weight.tolist()
    (['Oslo', 'Bergen'], [4.0, 3.0])
    """
    _check_options(path, format, repeats, encoding)
    check_directed(directed)
    request = Request(
        source, target, weight, format=format, encoding=encoding, sheet=sheet, directed=directed
    )
    return read_request(os.fspath(path), request, repeats, transpose)


def read_request(path: str, request: Request, repeats: str, transpose: bool) -> Digraph:
    """Do the work of `read_graph`, whose options are checked."""
    with threads.team():
        links = _read(path, request)
        if repeats == "merge" and request.directed is None:
            links = _merged(links, request)
        elif request.directed:
            graph = with_direction(_as_digraph(links, request), True)
            links = Links(
                graph.source, graph.target, given_weights(graph), links.labels, attributes_of(graph)
            )
            links = _merged(links, request) if repeats == "merge" else links
    for message in request.warnings:
        warn(f"{_shown(path)}: " + message)
    if transpose:
        links = replace(links, source=links.target, target=links.source)
    return with_direction(_as_digraph(links, request), request.directed)


def _as_digraph(links: Links, request: Request) -> Digraph:
    ends = links.source, links.target
    graph = trusted_digraph(*ends, links.weight, len(links.labels), links.labels)
    reading_notes(graph).update(request.notes)
    return with_attributes(graph, links.attributes)


@contextmanager
def opened(path: str, request: Request) -> Iterator[tuple[str, BinaryIO]]:
    """Give the name and the content of the unpacked file. Errors in the block get its name."""
    with _naming(path), open_unpacked(path, request) as found:
        yield found


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        error.file = _shown(path)
        raise
    except LimitError as error:
        raise LimitError(f"{_shown(path)}: {error}") from None


def _shown(path: str) -> str:
    return "standard input" if path == "-" else path


def _read(path: str, request: Request) -> Links:
    if os.path.isdir(expanded(path)) and request.format in (None, "parquet"):  # noqa: PTH112
        from flowbalance.io.formats.arrow_tables import read_parts

        with _naming(path):
            return read_parts(expanded(path), request)
    with opened(path, request) as (name, stream):
        if links := stream_edgelist(name, stream, request):
            return links
        stream.seek(0)
        format = choose_format(name, data := stream.read(), request)
        if request.sheet is not None and format != "excel":
            raise ReadError(
                advise("{sheet} chooses") + " a sheet of a workbook, and this file is none"
            )
        return reader_of(format)(data, request)


def _check_options(path: object, format: str | None, repeats: str, encoding: str | None) -> None:
    if not isinstance(path, str | os.PathLike):
        raise GraphError(f"path must be a file name, not {type(path).__name__}")
    if format is not None and format not in READABLE:
        raise GraphError(f"cannot read format {format!r}; choose from {', '.join(READABLE)}")
    if repeats not in ("merge", "keep"):
        raise GraphError(f"repeats must be 'merge' or 'keep', not {repeats!r}")
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, TypeError, ValueError):
            raise GraphError(f"unknown encoding {encoding!r}") from None


def _merged(links: Links, request: Request) -> Links:
    merged = merge_repeats(links, count=request.weight is not None)
    if count := len(links.source) - len(merged.source):
        summary = f"merged {count:,} repeated link{'s' * (count > 1)}"
        if links.weight is not None:
            summary += ", adding up the weights"
        elif merged.weight is not None:
            request.notes["weight"] = "the number of times that each pair is listed"
        if set(links.attributes.links) - {links.attributes.weight_name}:
            summary += ", with the other attributes of the first"
        request.notes["repeats"] = summary
        request.warnings.append(
            f"{summary}; " + advise("set {repeats}", repeats="keep") + " to count each"
        )
    return merged

"""Which format a file is in, and which function reads it."""

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import NamedTuple

from flowbalance.errors import ReadError
from flowbalance.io.edgelist import read_edgelist
from flowbalance.io.matlab import read_matlab
from flowbalance.io.pajek import read_pajek
from flowbalance.io.records import Links, Request
from flowbalance.io.text import head

Reader = Callable[[bytes, Request], Links]


class Format(NamedTuple):
    """A file format. One without a reader is listed so that it is never taken for another."""

    title: str
    suffixes: tuple[str, ...] = ()
    signature: str | None = None  # a pattern that the start of the file matches
    read: Reader | None = None
    loader: str = ""  # a call that loads it into something that is accepted as a graph


FORMATS = {
    "edgelist": Format("edge list", read=read_edgelist),
    "pajek": Format(
        "Pajek",
        (".paj",),
        r"(?i)(?:\s*+[%#].*+\n)*+\s*+\*(?:network|vertices|partition|vector)\s",
        read_pajek,
    ),
    "matlab": Format("MATLAB", (".mat",), r"MATLAB \d\.\d MAT-file", read_matlab),
    "mtx": Format(
        "Matrix Market", (".mtx",), r"(?i)\s*%+\s*MatrixMarket", loader="scipy.io.mmread"
    ),
    "graphml": Format(
        "GraphML", (".graphml",), r"(?s)\s*(?=<).*<graphml", loader="networkx.read_graphml"
    ),
    "gexf": Format("GEXF", (".gexf",), r"(?s)\s*(?=<).*<gexf", loader="networkx.read_gexf"),
    "gml": Format(
        "GML",
        (".gml",),
        r"(?:\s*+(?:#|Creator|Version).*+\n)*+\s*+graph\s*\[",
        loader="igraph.Graph.Read_GML",
    ),
    "dimacs": Format("DIMACS", (".gr",), r"(?:\s*+c\b.*+\n)*+\s*+p +[a-z]+ +\d+ +\d+"),
    "dot": Format("DOT", (".dot", ".gv"), r"\s*(?:strict\s+)?(?:di)?graph\b.*\s*\{"),
    "xml": Format("XML or HTML", (".xml", ".html"), r"(?i)\s*<(?:\?xml|!doctype|html)"),
    "json": Format("JSON", (".json", ".jsonl"), r'\s*(?:\{\s*"|\[\s*[\[{])'),
    "adjlist": Format("adjacency list", (".adjlist",), loader="networkx.read_adjlist"),
    "parquet": Format("Parquet", (".parquet",), "PAR1[\0-\x1f]", loader="pandas.read_parquet"),
    "excel": Format("Excel", (".xls",), loader="pandas.read_excel"),
}
READABLE = tuple(name for name, known in FORMATS.items() if known.read)


def choose_reader(name: str, data: bytes, request: Request) -> Reader:
    """Go by the caller's choice, else the content, else the name; the rest are edge lists."""
    chosen = request.format or _by_content(data, request) or _by_name(name) or "edgelist"
    known = FORMATS[chosen]
    if known.read is None:
        advice = f"pass {known.loader}(path) as the graph" if known.loader else "convert it"
        raise ReadError(
            f"{known.title} files cannot be read (the formats are {', '.join(READABLE)}); {advice}"
        )
    request.notes["format"] = known.title
    return known.read


def _by_content(data: bytes, request: Request) -> str | None:
    start = head(data, request.encoding)
    for name, known in FORMATS.items():
        if known.signature and re.match(known.signature, start):
            return name
    return None


def _by_name(name: str) -> str | None:
    suffix = PurePath(name).suffix.lower()
    return next((key for key, known in FORMATS.items() if suffix in known.suffixes), None)

"""One module for each file format, and the choice of the one that reads a file."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import PurePath
from typing import Any, NamedTuple

from flowbalance.errors import ReadError
from flowbalance.io.records import Request
from flowbalance.io.text.encoding import head


class Format(NamedTuple):
    """A file format. One without a reader is listed so that it is never taken for another."""

    title: str
    suffixes: tuple[str, ...] = ()
    signature: str | bytes | None = None  # a pattern that the start of the file matches
    read: str | None = None  # a name for `load`
    advice: str = "save the graph as an edge list, GraphML, GEXF, GML or Pajek"


def _as_table(reader: str) -> str:
    return f"come in with a DataFrame: flowbalance.as_digraph(pandas.{reader}(path))"


_XML_PROLOG = r"(?s)(?:\s*+(?><\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>))*+\s*+"
_GML_PROLOG = r'(?:\s*+(?:#.*+|(?!graph\b)[a-z]\w*+[ \t]++(?:"[^"]*+"|[\w.]++)))*+\s*+'

FORMATS = {
    "edgelist": Format("edge list", read="edgelist.read_edgelist"),
    "matrix": Format("adjacency matrix", read="matrix_text.read_matrix"),
    "mtx": Format(
        "Matrix Market",
        (".mtx", ".mm"),
        r"(?i)(?:\s*+[%#](?!%*\s*MatrixMarket).*+\n)*+\s*+%+\s*MatrixMarket",
        "matrix_market.read_matrix_market",
    ),
    "excel": Format(
        "workbook",
        (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods"),
        rb"(?s)\xd0\xcf\x11\xe0|PK\x03\x04(?=.*(?:\[Content_Types\]\.xml|mimetype))",
        "workbook.read_workbook",
    ),
    "npz": Format("NumPy or SciPy", (".npz", ".npy"), rb"PK\x03\x04|\x93NUMPY", "npz.read_npz"),
    "matlab": Format(
        "MATLAB", (".mat",), rb"(?s)MATLAB \d\.\d MAT-file|.{124}\x00\x01IM", "matlab.read_matlab"
    ),
    "dimacs": Format(
        "DIMACS",
        (".gr", ".dimacs", ".min"),
        r"(?:\s*+[c#%].*+\n)*+\s*+p[ \t]+(?:sp|max|min|asn|edges?|col|tw)[ \t]+\d+[ \t]+\d+\s",
        "dimacs.read_dimacs",
    ),
    "pajek": Format(
        "Pajek",
        (".paj",),
        r"(?i)(?:\s*+(?:[%#]|/\*).*+\n)*+\s*+\*(?:network|vertices|partition|vector)\s"
        r"|(?:.*+\n){1,5}\*vertices[ \t]+\d+[ \t]*\n",  # below a title
        "pajek.read_pajek",
    ),
    "gml": Format("GML", (".gml",), rf"(?i){_GML_PROLOG}graph\s*\[", "gml.read_gml"),
    "graphml": Format(
        "GraphML", (".graphml",), _XML_PROLOG + r"<(?:\w+:)?graphml\b", "graphml.read_graphml"
    ),
    "gexf": Format("GEXF", (".gexf",), _XML_PROLOG + r"<(?:\w+:)?gexf\b", "gexf.read_gexf"),
    "dot": Format(
        "DOT",
        (".dot", ".gv"),
        r"\s*+(?:strict\s+)?(?:di)?graph(?:\s++(?:\w+|\"[^\"]*\"))?\s*+\{(?!\}|')",
        advice="install networkx and pydot, and pass networkx.nx_pydot.read_dot(path) as the graph",
    ),
    "xml": Format("XML or HTML", (".xml", ".html"), r"(?i)\s*<(?:\?xml|!doctype|html)"),
    "json": Format(
        "JSON",
        (".json", ".jsonl", ".cyjs"),
        r'\s*(?:\{\s*"[^"]*"\s*:|\[\s*[\[{])',
        "json_graphs.read_json",
    ),
    "tntp": Format(
        "TNTP", (".tntp",), r"(?i)(?:\s*+~.*+\n)*+\s*+<NUMBER OF \w+>", "tntp.read_tntp"
    ),
    "sif": Format("SIF", (".sif",), read="neighbours.read_sif"),
    "adjlist": Format("adjacency list", (".adjlist",), read="neighbours.read_adjacency_list"),
    "lgl": Format(
        "LGL", (".lgl",), advice="install igraph, and pass igraph.Graph.Read_Lgl(path) as the graph"
    ),
    "dl": Format(
        "UCINET DL",
        signature=r"(?i)\s*+dl[\s,]++n ?= ?\d",
        advice="export the network from UCINET as a Pajek file",
    ),
    "leda": Format(
        "LEDA",
        signature=r"LEDA\.GRAPH\n",
        advice="install networkx, and pass networkx.read_leda(path) as the graph",
    ),
    "gdf": Format("GDF", (".gdf",), "nodedef>"),
    "tgf": Format("Trivial Graph Format", (".tgf",)),
    "parquet": Format("Parquet", (".parquet",), rb"PAR1[\0-\x08\x15]", "arrow_tables.read_arrow"),
    "feather": Format(
        "Feather",
        (".feather", ".arrow", ".arrows", ".ipc"),
        rb"(?s)ARROW1\0|FEA1\0|\xff{4}..\0\0",
        "arrow_tables.read_arrow",
    ),
    "pickle": Format(
        "pickle",
        (".pkl", ".pickle", ".gpickle"),
        rb"\x80[\x02-\x05]",
        advice=f"loading one can run any code. If you trust it, {_as_table('read_pickle')}",
    ),
    "hdf5": Format(
        "HDF5", (".h5", ".hdf5"), rb"\x89HDF", None, f"if pandas wrote it, {_as_table('read_hdf')}"
    ),
    "packed": Format(
        "7z, RAR and Zstandard",
        signature=rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
        advice="unpack it first",
    ),
}
READABLE = tuple(name for name, known in FORMATS.items() if known.read)


def load(name: str) -> Callable[..., Any]:
    """Return the function that "module.function" names, so that unused formats are not loaded."""
    module, function = name.split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)


def choose_format(name: str, data: bytes, request: Request) -> str:
    """Go by the caller's choice, else the content, else the name; the rest are edge lists."""
    if not data:
        raise ReadError("the file is empty")
    chosen = request.format or _by_content(data, request)
    if chosen in (None, "xml") and not request.format:
        chosen = _by_name(name, data, request) or chosen
    known = FORMATS[chosen or "edgelist"]
    if known.read is None:
        raise ReadError(f"{known.title} files cannot be read; {known.advice}")
    request.notes["format"] = known.title
    return chosen or "edgelist"


def _by_content(data: bytes, request: Request) -> str | None:
    start = head(data, request.encoding)
    for name, known in FORMATS.items():
        if isinstance(known.signature, bytes):
            if re.match(known.signature, data):
                return name
        elif known.signature and re.match(known.signature, start):
            return name
    return None


def _by_name(name: str, data: bytes, request: Request) -> str | None:
    """Go by the suffix, except that text is never of a binary format: many an .xls is a table."""
    suffix = PurePath(name).suffix.lower()
    for key, known in FORMATS.items():
        if suffix in known.suffixes:
            is_binary = isinstance(known.signature, bytes)
            return key if not is_binary or "\0" in head(data, request.encoding) else None
    return None

"""What networkx, KONECT, SNAP and database shells put in a list of links besides plain cells."""

import math
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.adapters.direction import UNDIRECTED, Links
from flowbalance.graph.tables.cells import is_number
from flowbalance.io.limits import BYTES_IN_CELL, Budget, check_declared_nodes, check_lines
from flowbalance.io.records import Request
from flowbalance.io.tables.columns import with_declared_nodes
from flowbalance.io.text.layout import Top
from flowbalance.io.text.rows import data_lines

_ATTRIBUTES = re.compile(r"([ \t,;|])\{('[^\r\n]*)?\} *+(?![^\r\n])")
_ATTRIBUTE = re.compile(
    r"""(?:^|, )'([^']*)': (?:np\.\w+\()?(?:'([^']*)'|"([^"]*)"|(\[.*?\]|\(.*?\)|[^,)]*))"""
)
_TUPLE = r"\([^()\"\r\n]*\)"
_PRINTED_TUPLE = re.compile(r"(?m)^\(([^(),\"\r\n]++, [^()\"\r\n]++)\),?(?=\r?$)")
_RULE = r"(?:[ \t|+:]*+---|\|[ :]*+-)[-+|:,; \t]*+(?![^\r\n])"
_FRAMED_ROW = re.compile(r"(?m)^\|(.*)\|(?= *+\r?$)")
_RULED_HEADER = re.compile(rf"(?:{_RULE})?(\s*+[^\r\n#%\"][^\r\n]*+\r?\n){_RULE}")
_RULED_END = re.compile(
    rf"(?m)^(?:{_RULE}\s*+)?(?:\(\d+ rows?(?: affected)?\)|\d+ rows? in set.*)?\s*+\Z"
)
_END_LENGTH = 1 << 12
_KONECT_SIZES = re.compile(r"%\s*(\d{1,30})\s+(\d{1,30})\s+(\d{1,30})\s*")
_SNAP_SIZES = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,30})\s*")
_SNAP_UNDIRECTED = re.compile(r"#\s*undirected graph\b", re.IGNORECASE)


def without_rules(text: str) -> str:
    """Take the rules, frame and count of rows off an SQL or Markdown table; lines keep numbers."""
    ruled = _RULED_HEADER.match(text)
    if ruled is None or any(map(is_number, re.split(r"[\s,;|]+", ruled[1]))):
        return text
    end = _RULED_END.search(text, max(ruled.end(), len(text) - _END_LENGTH))
    text = ruled[1] + text[ruled.end() : end.start() if end else None]
    return _FRAMED_ROW.sub(r"\1", text) if _FRAMED_ROW.search(ruled[1]) else text


def without_python(text: str, request: Request) -> tuple[str, list[str] | None]:
    """Unwrap links that are tuples, and quote nodes that are.

    Dictionaries of attributes become columns, and then the names of all columns are returned too.
    """
    check_lines(text)
    first = next(data_lines(text), "")
    if _PRINTED_TUPLE.fullmatch(first):
        text = _PRINTED_TUPLE.sub(r"\1", text)
    elif re.match(rf"{_TUPLE}[ \t,;|]{_TUPLE}", first):
        text = re.sub(rf"(?m)^({_TUPLE})([ \t,;|])({_TUPLE})", r'"\1"\2"\3"', text)
    if "}" not in first[-1:] or not _ATTRIBUTES.search(first):
        return text, None

    def attributes(match: re.Match[str]) -> dict[str, str]:
        found = _ATTRIBUTE.findall(match[2] or "")
        return {name: "".join(value) for name, *value in found if value[2] != "None"}

    request.format = "edgelist"
    names = list({name: 0 for match in _ATTRIBUTES.finditer(text) for name in attributes(match)})
    Budget(len(text), math.inf).check(BYTES_IN_CELL * len(names) * text.count("\n"))
    # As in networkx, a link without the weight weighs 1.
    ones = dict.fromkeys(names if len(names) == 1 else [], "1") if "capacity" not in names else {}
    ones |= dict.fromkeys(["weight", "value", str(request.weight)], "1")

    def cells(match: re.Match[str]) -> str:
        values = ones | attributes(match)
        quoted = ('"' + values.get(name, "").replace('"', '""') + '"' for name in names)
        return "".join(match[1] + cell for cell in quoted)

    return _ATTRIBUTES.sub(cells, text), ["source", "target", *names]


def declared_sizes(top: Top) -> tuple[int, ...]:
    """Return the number of links that the comments state, then KONECT's nodes on each side."""
    for comment in top.comments:
        if top.konect_kind and (found := _KONECT_SIZES.fullmatch(comment)):
            n_links, left, right = map(int, found.groups())
            check_declared_nodes(left + right if top.konect_kind == "bip" else max(left, right))
            return n_links, left, right
        if found := _SNAP_SIZES.fullmatch(comment):
            return (int(found[1]),)
    return ()


def as_declared(links: Links, top: Top, request: Request) -> Links:
    """Apply what the comments say of the nodes and of direction."""
    n_links, *sides = declared_sizes(top) or (0,)
    if len(links.source) < n_links:
        request.warnings.append(
            f"the file declares {n_links:,} links and lists {len(links.source):,}; it may be cut "
            "short"
        )
    if top.konect_kind == "bip":
        links = _with_sides_apart(links, sides or [0, 0])
        request.warnings.append(
            "this network is bipartite, so its columns number different nodes; they were named "
            "'left 1', 'right 1' and so on"
        )
    elif sides:
        links = with_declared_nodes(links, max(sides))
    if top.konect_kind in ("sym", "bip") or any(map(_SNAP_UNDIRECTED.match, top.comments)):
        request.notes["direction"] = UNDIRECTED
        return links.both_ways(_lacks_reverse(links), request.notes)
    return links


def _lacks_reverse(links: Links) -> NDArray[np.bool_]:
    """Mark all links, unless the file already lists every one both ways, as some of SNAP's do."""
    n_nodes = len(links.labels)
    forward, back = links.source * n_nodes + links.target, links.target * n_nodes + links.source
    is_doubled = links.weight is None and np.array_equal(np.sort(forward), np.sort(back))
    return np.full(len(forward), not is_doubled)


def _with_sides_apart(links: Links, sizes: list[int]) -> Links:
    labels: list[str] = []
    ends = []
    for side, nodes, size in zip(
        ("left", "right"), (links.source, links.target), sizes, strict=True
    ):
        ids = links.labels[nodes]
        if ids.dtype == np.int64 and ids.min() >= 1 and ids.max() <= size:
            names, rank = np.arange(1, size + 1), ids - 1
        else:
            used, rank = np.unique(nodes, return_inverse=True)
            names = links.labels[used]
        ends.append(rank + len(labels))
        labels += [f"{side} {name}" for name in names.tolist()]
    return replace(links, source=ends[0], target=ends[1], labels=np.array(labels, dtype=object))

"""Reading Pajek networks and projects.

igraph parses each section by itself. Given a whole file, it lets the last section decide whether
all links are directed, and may find no links at all in a project. It also stops, without an
error, at a blank line or one that begins with a word, so it is never shown either.
"""

import re
import tempfile
import warnings
from collections import Counter
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.io.labels import typed_labels
from flowbalance.io.limits import check_declared_nodes
from flowbalance.io.records import Links, Request
from flowbalance.io.text import decode, with_plain_line_ends

_HEADING = re.compile(r"\n[ \t]*\*(\w*)(.*)")
_COMMENT = re.compile(r"\n[ \t]*[%#].*")
_STRAY_LINE = re.compile(r"\n[ \t]*+(?!-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?(?![^ \t\n]))\S")
_LINK_KINDS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")


class _Section(NamedTuple):
    kind: str
    arguments: str
    body: str  # from the line feed that ends the heading
    line: int


def read_pajek(data: bytes, request: Request) -> Links:
    """Read the one network of a ``.net`` or ``.paj`` file."""
    request.refuse_columns("Pajek")
    vertices, sections = _network(_sections(with_plain_line_ends(decode(data, request))))
    count = re.match(r"\s+([0-9]{1,30})\b", vertices.arguments)
    if count is None:
        raise ReadError("*Vertices must be followed by the number of nodes", line=vertices.line)
    n_nodes = int(count[1])
    check_declared_nodes(n_nodes)

    ends, weights = [np.empty((0, 2), dtype=np.int64)], [np.empty(0)]
    undirected = [np.empty(0, dtype=bool)]
    weighted = False
    for section in sections:
        if section.kind == "matrix" and len(vertices.arguments.split()) > 1:
            raise ReadError("the matrix of a two-mode network cannot be read", line=section.line)
        pairs, weight = _links(section, n_nodes)
        weighted |= weight is not None
        ends.append(pairs)
        weights.append(np.ones(len(pairs)) if weight is None else weight)
        undirected.append(np.full(len(pairs), section.kind.startswith("edges")))

    weight = np.concatenate(weights) if weighted and request.weight is not None else None
    if weight is not None:
        request.notes["weight"] = "the values of the links"
    source, target = np.concatenate(ends).T.copy()
    links = Links(source, target, weight, _labels(vertices, n_nodes, request))
    return links.mirrored(np.concatenate(undirected))


def _sections(text: str) -> list[_Section]:
    above, *parts = _HEADING.split(_COMMENT.sub("\n", "\n" + text))
    sections = []
    line = above.count("\n") + 1
    for kind, arguments, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        sections.append(_Section(kind.lower(), arguments, body, line))
        line += body.count("\n") + 1
    return sections


def _network(sections: list[_Section]) -> tuple[_Section, list[_Section]]:
    """Pick the network's vertices and links from among the objects of a project."""
    vertices, links = None, []
    in_network = True
    for section in sections:
        if section.kind == "network" or section.kind in _OTHER_OBJECTS:
            in_network = section.kind == "network"
        elif section.kind == "vertices":
            if in_network and vertices is not None:
                raise ReadError("a second network begins; save each by itself", line=section.line)
            vertices = section if in_network else vertices
        elif section.kind not in _LINK_KINDS or vertices is None:
            raise ReadError(f"unexpected section {'*' + section.kind!r}", line=section.line)
        elif section.body.strip():
            links.append(section)
    if vertices is None:
        raise ReadError("the file has no network with a *Vertices line")
    return vertices, links


def _links(section: _Section, n_nodes: int) -> tuple[NDArray[np.int64], NDArray[np.float64] | None]:
    # Edges are parsed as arcs, which keeps their ends in the order written.
    kind = section.kind.replace("edges", "arcs")
    if kind == "matrix" and len(section.body.split()) != n_nodes**2:
        raise ReadError(f"the matrix must have {n_nodes} by {n_nodes} entries", line=section.line)
    graph = _parse([f"*Vertices {n_nodes}", f"*{kind}"], section)
    if graph.vcount() != n_nodes:
        raise ReadError(f"a link names a node past the {n_nodes:,} declared", line=section.line)
    pairs = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.int64, 2 * graph.ecount())
    weight = None
    if "weight" in graph.es.attributes():
        weight = np.array(graph.es["weight"], dtype=np.float64)
        weight[np.isnan(weight)] = 1.0
    return pairs.reshape(-1, 2), weight


def _labels(vertices: _Section, n_nodes: int, request: Request) -> NDArray[Any]:
    """Label nodes by name, or by Pajek's number where they have none."""
    if not vertices.body.strip():
        return np.arange(1, n_nodes + 1)
    nodes = _parse([f"*Vertices {n_nodes}"], vertices).vs
    key = next((key for key in ("name", "id") if key in nodes.attributes()), None)
    names = [name or str(i) for i, name in enumerate(nodes[key] if key else [""] * n_nodes, 1)]
    if len(set(names)) < n_nodes:
        request.warnings.append("some nodes share a name, so their numbers were added to it")
    while len(uses := Counter(names)) < n_nodes:
        names = [f"{name} ({i})" if uses[name] > 1 else name for i, name in enumerate(names, 1)]
    return typed_labels(names)


def _parse(headings: list[str], section: _Section) -> Any:
    """Return the igraph graph of a file that has only `headings` and one section's lines."""
    import igraph

    if stray := _STRAY_LINE.search(section.body):
        raise ReadError(
            f"in the *{section.kind} section, each line must begin with a number",
            line=section.line + section.body.count("\n", 0, stray.end()),
        )
    lines = section.body.split("\n")
    # igraph reads only from a real file.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        path = Path(folder, "section.net")
        path.write_bytes("\n".join([*headings, *filter(str.strip, lines), ""]).encode())
        try:
            return igraph.Graph.Read_Pajek(str(path))
        except (igraph.InternalError, ValueError, OverflowError) as error:
            cause = re.sub(r"^Error at \S+ | -- .*", "", str(error))

    line = section.line
    if place := re.search(r",? (?:in |on )?line (\d+)", cause):
        shown = [section.line + i for i, text in enumerate(lines) if text.strip()]
        # When a line ends too soon, igraph has already counted the next one.
        index = int(place[1]) - len(headings) - 1 - ("unexpected end of line" in cause)
        line = shown[min(max(index, 0), len(shown) - 1)]
        cause = cause.replace(place[0], "")
    raise ReadError(f"in the *{section.kind} section: {cause}", line=line)

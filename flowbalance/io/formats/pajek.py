"""Reading Pajek networks and projects, and writing networks.

igraph lets the last section decide whether all links are directed, may find no links at all in a
project, and stops without an error at a blank line. networkx refuses lists of arcs.
"""

import re
from dataclasses import replace
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import LimitError, ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.numbers import as_weights, weights_from_text
from flowbalance.io.labels import distinct_names, typed_labels
from flowbalance.io.limits import MAX_UNLISTED_NAMES, check_declared_nodes
from flowbalance.io.records import Request
from flowbalance.io.text.line_output import link_rows, write_lines
from flowbalance.io.text.numbered_lines import (
    check_count,
    node_numbers,
    plain_text,
    regular_rows,
    split_lines,
    whole_number,
)
from flowbalance.io.text.references import unescape
from flowbalance.io.written_attributes import left_out
from flowbalance.io.written_names import NOT_IN_TEXT, node_names

_HEADING = re.compile(r"\n[ \t]*\*[ \t]*(\w*)(.*)")
_COMMENT = re.compile(r"\n[ \t]*(?:[%#]|/\*).*")
_VERTEX = re.compile(r'\s*([^\s"]+)\s*(?:"(.*?)"(?!\S)|"([^"]*)"|(\S+))?')
_RELATION = re.compile(r"\n[ \t]*[0-9]+:")
_PARAMETER = re.compile(r"(?i)[wcpsal]|ap|l[pcr]|lphi|la|fos|font|[hka][12]|\[.*")
_LINK_KINDS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")

# Pairs of nodes, and their weights if the section has any.
_Pairs = tuple[NDArray[np.int64], NDArray[np.float64] | None]
# Pajek's only escape is the numeric reference. It is needed for what would end the name or the
# line, for what already looks like a reference, and for a backslash that networkx would unescape.
_SPECIAL = re.compile(r'["\x00-\x1f\x7f-\x9f\u2028\u2029]|&(?=#?\w+;)|\\(?=\\|\Z)')


class _Section(NamedTuple):
    kind: str
    arguments: str
    body: str  # from the line feed that ends the heading
    line: int


def read_pajek(data: bytes, request: Request) -> Links:
    """Read the one network of a ``.net`` or ``.paj`` file."""
    request.refuse_columns("Pajek")
    vertices, sections = _network(_sections(plain_text(data, request)))
    n_nodes, first_mode, *_ = *map(whole_number, vertices.arguments.split()), None, None
    if n_nodes is None:
        raise ReadError("*Vertices must be followed by the number of nodes", line=vertices.line)
    check_declared_nodes(n_nodes)
    names = _names(vertices, n_nodes)
    if names and not sections:
        check_count(len(names), n_nodes, "vertices", vertices.line)

    told = request if request.weight is not None else replace(request, warnings=[])
    ends = [np.empty((0, 2), dtype=np.int64)]
    weights: list[NDArray[Any]] = [np.empty(0, np.int8)]
    undirected = [np.empty(0, dtype=bool)]
    weighted = False
    for section in sections:
        both = section.kind.startswith("edges")
        if section.kind == "matrix":
            pairs, weight = _matrix(section, n_nodes, first_mode, told)
            both = bool(first_mode)
        elif section.kind.endswith("list"):
            pairs, weight = _lists(section, n_nodes), None
        else:
            pairs, weight = _lines(section, n_nodes, told)
            # Pajek itself states no count, but some other programs do.
            if (count := whole_number(section.arguments.strip())) and count > len(pairs):
                check_count(len(pairs), count, section.kind, section.line)
        weighted |= weight is not None
        ends.append(pairs)
        weights.append(np.ones(len(pairs), np.int8) if weight is None else weight)
        undirected.append(np.full(len(pairs), both))

    weight = None
    if weighted and request.weight is not None:
        are_large = any(part.dtype.kind != "f" and part.itemsize > 1 for part in weights)
        joined = np.concatenate(weights, dtype=object if are_large else float)
        weight = as_weights(joined, "the weights")
        request.notes["weight"] = "the values of the links"
    source, target = np.concatenate(ends).T.copy()
    links = Links(source, target, weight, _labels(names, n_nodes, request))
    return links.both_ways(np.concatenate(undirected), request.notes)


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
        elif section.kind in _LINK_KINDS and vertices is not None:
            links.append(section)
        elif section.kind != "description":
            raise ReadError(f"unexpected section {'*' + section.kind[:40]!r}", line=section.line)
    if vertices is None:
        raise ReadError("the file has no network with a *Vertices line")
    return vertices, links


def _lines(section: _Section, n_nodes: int, request: Request) -> _Pairs:
    """Read lines of two nodes, then perhaps a weight, then perhaps how to draw the link."""
    if rows := regular_rows(section.body, n_nodes):
        return rows[0], rows[1][:, 0] if rows[1].size else None
    ends, cells, lines = [], [], []
    for line, words in split_lines(_RELATION.sub("\n", section.body), section.line, ""):
        ends += node_numbers(words[:2], n_nodes, line)
        if len(words) < 2:
            raise ReadError("this link has no target", line=line)
        has_weight = len(words) > 2 and not _PARAMETER.fullmatch(words[2])
        cells.append(words[2] if has_weight else "")
        lines.append(line)
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    if not any(cells):
        return pairs, None
    return pairs, weights_from_text([cell or "1" for cell in cells], lines, request)


def _lists(section: _Section, n_nodes: int) -> NDArray[np.int64]:
    """Read lines of a node and those it links to. Pajek ignores a minus sign before one."""
    sources, counts, targets = [], [], []
    for line, words in split_lines(section.body.replace(" -", " "), section.line, ""):
        source, *others = node_numbers(words, n_nodes, line)
        sources.append(source)
        counts.append(len(others))
        targets += others
    repeated = np.repeat(np.array(sources, dtype=np.int64), counts)
    return np.column_stack([repeated, np.array(targets, dtype=np.int64)])


def _matrix(section: _Section, n_nodes: int, first_mode: int | None, request: Request) -> _Pairs:
    """Read a square matrix, or that between the two modes of a network."""
    height, width = (first_mode, n_nodes - first_mode) if first_mode else (n_nodes, n_nodes)
    cells, lines = [], []
    for line, words in split_lines(section.body, section.line, ""):
        cells += words
        lines += [line] * len(words)
    if len(cells) != height * width or width <= 0 < height:
        raise ReadError(
            f"the matrix must have {height} by {width} entries, and has {len(cells):,}",
            line=section.line,
        )
    matrix = weights_from_text(cells, lines, request).reshape(height, width)
    row, column = np.nonzero(matrix)
    return np.column_stack([row, column + (first_mode or 0)]), matrix[row, column]


def _names(vertices: _Section, n_nodes: int) -> dict[int, str | None]:
    """Return the name, if it has one, of each node that is listed."""
    names: dict[int, str | None] = {}
    for line, content in enumerate(vertices.body.split("\n"), vertices.line):
        if not content.strip():
            continue
        found = _VERTEX.match(content)
        if found is None:
            raise ReadError("a vertex must begin with its number", line=line)
        (node,) = node_numbers([found[1]], n_nodes, line)
        if (found[4] or "").startswith('"'):
            raise ReadError("this name has no closing quote", line=line)
        name = next((unescape(text) for text in found.groups()[1:] if text is not None), None)
        if node in names:
            raise ReadError(
                f"vertex {node + 1} is listed twice; if this is a link, put *Arcs above the links",
                line=line,
            )
        names[node] = name
    return names


def _labels(names: dict[int, str | None], n_nodes: int, request: Request) -> NDArray[Any]:
    """Label nodes by name, or by Pajek's number where they have none."""
    if all(name is None for name in names.values()):
        return np.arange(1, n_nodes + 1)
    if n_nodes - len(names) > MAX_UNLISTED_NAMES:
        raise LimitError(
            f"the file names some of its {n_nodes:,} nodes, and leaves out more than the limit of "
            f"{MAX_UNLISTED_NAMES:,}"
        )
    ids = list(map(str, range(1, n_nodes + 1)))
    return typed_labels(distinct_names(list(map(names.get, range(n_nodes))), ids, request))


def write_pajek(graph: Digraph, stream: IO[bytes], losses: list[str]) -> None:
    """Write vertices and arcs."""
    names = node_names(graph.labels, NOT_IN_TEXT, losses, allow_empty=False)
    names = [_SPECIAL.sub(lambda match: f"&#{ord(match[0])};", name) for name in names]
    ids = list(map(str, range(1, graph.n_nodes + 1)))
    vertices = (f'{i} "{name}"' for i, name in zip(ids, names, strict=True))
    arcs = map(" ".join, link_rows(graph, ids))
    write_lines(stream, [f"*Vertices {graph.n_nodes}"], vertices, ["*Arcs"], arcs)
    losses += left_out(graph, links=True)

"""Reading the graphs of the DIMACS challenges."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.attributes import Attributes, column_of
from flowbalance.graph.numbers import are_whole_floats, as_weights, weights_from_text
from flowbalance.graph.tables.amounts import number
from flowbalance.io.limits import check_declared_nodes
from flowbalance.io.records import Links, Request
from flowbalance.io.text import numbered_lines
from flowbalance.phrases import advise

_PROBLEM = re.compile(r"(?im)^[ \t]*p[ \t]+(\S+)[ \t]+([0-9]{1,30})[ \t]+([0-9]{1,30})(?!\S).*")
_NODE = re.compile(r"(?im)^[ \t]*n[ \t].*")
_NO_ARC = re.compile(r"\n[cn].*")
# The numbers on an arc. Of other problems, only the last is read.
_ARCS = {"min": ["LOWER", "CAPACITY", "COST"], "max": ["CAPACITY"], "asn": ["COST"]}

_Arcs = tuple[NDArray[np.int64], list[NDArray[Any]], NDArray[np.bool_]]
"""The ends, the columns of numbers, and which are undirected."""


def read_dimacs(data: bytes, request: Request) -> Links:
    """Read arcs ``a u v ...`` and undirected edges ``e u v``, with nodes labelled from 1."""
    request.refuse_columns("DIMACS")
    text = numbered_lines.plain_text(data, request)
    problem = _PROBLEM.search(text)
    if problem is None:
        raise ReadError(
            "the file has no line like 'p sp NODES ARCS'; if each row is a link, "
            + advise("set {format}", format="edgelist")
        )
    line, body = text.count("\n", 0, problem.start()) + 1, text[problem.end() :]
    kind, n_nodes, n_links = problem[1].lower(), int(problem[2]), int(problem[3])
    check_declared_nodes(n_nodes)
    arcs = _regular_arcs(body, n_nodes, kind) or _any_arcs(body, line, n_nodes, kind, request)
    ends, columns, undirected = arcs
    # Many files of undirected graphs count an edge once for each end.
    if not (undirected.all() and 2 * len(ends) == n_links):
        numbered_lines.check_count(len(ends), n_links, "links", line)
    weight = None
    if columns and request.weight is not None:
        weight, request.notes["weight"] = (
            as_weights(columns[-1], "costs"),
            "the last number of each link",
        )
    attributes = Attributes({}, {}, {})
    if kind == "max":
        attributes = Attributes(
            {"capacity": columns[0]}, {}, {}, None if weight is None else "capacity"
        )
        request.notes["problem"] = "p max"
    elif kind in _ARCS:
        attributes.nodes["demand"] = _demands(_node_lines(body, line), n_nodes, kind)
        attributes.links.update(zip(["lower", "capacity"], columns[:-1], strict=False))
        if weight is None:
            attributes.links["cost"] = columns[-1]
    links = Links(
        ends[:, 0].copy(), ends[:, 1].copy(), weight, np.arange(1, n_nodes + 1), attributes
    )
    return links.both_ways(undirected, request)


def _node_lines(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    seen = 0
    for match in _NODE.finditer(body):
        line, seen = line + body.count("\n", seen, match.start()), match.start()
        yield line, match[0].split()


def _demands(lines: Iterator[tuple[int, list[str]]], n_nodes: int, kind: str) -> NDArray[Any]:
    """In an assignment, each node that is listed sends 1, and each other takes 1."""
    is_assignment = kind == "asn"
    demands: list[int | float] = [int(is_assignment)] * n_nodes
    for line, words in lines:
        if len(words) != 3 - is_assignment:
            form = "n NODE" if is_assignment else "n NODE SUPPLY"
            raise ReadError(f"in a 'p {kind}' problem, a node's line is '{form}'", line=line)
        (node,) = numbered_lines.node_numbers(words[1:2], n_nodes, line)
        demands[node] = -1 if is_assignment else demands[node] - _amount(words[2], "SUPPLY", line)
    return column_of(demands)


def _amount(word: str, name: str, line: int) -> int | float:
    if (value := number(word)) is None:
        raise ReadError(f"the {name.lower()} {word[:40]!r} is not a number", line=line)
    return value


def _regular_arcs(body: str, n_nodes: int, kind: str) -> _Arcs | None:
    table = numbered_lines.number_table(_NO_ARC.sub("\n", body).replace("\na ", "\n"))
    if table is None or table.shape != (body.count("\na "), 2 + len(_ARCS.get(kind, ["WEIGHT"]))):
        return None
    ends = numbered_lines.table_ends(table, n_nodes)
    columns = [c.astype(np.int64 if are_whole_floats(c) else float) for c in table[:, 2:].T]
    return None if ends is None else (ends, columns, np.zeros(len(ends), bool))


def _any_arcs(body: str, first_line: int, n_nodes: int, kind: str, request: Request) -> _Arcs:
    ends, rows, lines, undirected, names = [], [], [], [], _ARCS.get(kind)
    for line, words in numbered_lines.split_lines(body, first_line, "cC#%"):
        mark = words[0].lower()
        if mark in ("n", "v"):  # supplies and coordinates
            continue
        if mark[0].isdigit() and len(words) == 2:  # PACE's .gr files have bare edges
            mark, words = "e", ["e", *words]
        if mark not in ("a", "e") or len(words) < 3 or (names and len(words) != 3 + len(names)):
            form = " ".join(names or ["WEIGHT"])
            raise ReadError(f"this line is no arc like 'a SOURCE TARGET {form}'", line=line)
        ends += numbered_lines.node_numbers(words[1:3], n_nodes, line)
        rows.append(words[3:])
        lines.append(line)
        undirected.append(mark == "e")
    columns = [
        column_of([_amount(row[i], name, line) for row, line in zip(rows, lines, strict=True)])
        for i, name in enumerate(names or [])
    ]
    if not names and any(rows):
        if [] in rows:
            raise ReadError("this link has no weight, though others do", line=lines[rows.index([])])
        if request.weight is not None:
            columns = [weights_from_text([row[-1] for row in rows], lines, request)]
    return np.array(ends, np.int64).reshape(-1, 2), columns, np.array(undirected, bool)

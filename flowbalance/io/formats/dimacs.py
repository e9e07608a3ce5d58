"""Reading the graphs of the DIMACS challenges."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.attributes import Attributes, column_of
from flowbalance.io.limits import check_declared_nodes
from flowbalance.io.records import Links, Request
from flowbalance.io.text import numbered_lines
from flowbalance.io.values import both_ways, exact_number, weights_from_text

_PROBLEM = re.compile(r"(?im)^[ \t]*p[ \t]+(\S+)[ \t]+([0-9]{1,30})[ \t]+([0-9]{1,30})(?!\S).*")
_LINK = re.compile(r"(?im)^[ \t]*[^\scnv#%]")
_ARC = re.compile(r"(?im)^[ \t]*a[ \t]+(\S.*)")
_SUPPLY = re.compile(r"(?im)^[ \t]*n[ \t].*")
_COMMENT = re.compile(r"\nc.*")


class _Arcs(NamedTuple):
    ends: NDArray[np.int64]
    weight: NDArray[np.float64] | None
    undirected: NDArray[np.bool_]


def read_dimacs(data: bytes, request: Request) -> Links:
    """Read arcs ``a u v weight`` and undirected edges ``e u v``, with nodes labelled from 1."""
    request.refuse_columns("DIMACS")
    text = numbered_lines.plain_text(data, request)
    problem = _PROBLEM.search(text)
    if problem is None:
        raise ReadError(
            "the file has no line like 'p sp NODES ARCS'; if each row is a link, "
            "set format to 'edgelist'"
        )
    line = text.count("\n", 0, problem.start()) + 1
    n_nodes, n_links = int(problem[2]), int(problem[3])
    check_declared_nodes(n_nodes)

    body = text[problem.end() :]
    if problem[1].lower() == "min" and (flows := _flow_problem(body, line, n_nodes, request)):
        numbered_lines.check_count(len(flows.source), n_links, "links", line)
        return flows
    arcs = _regular_arcs(body, n_nodes) or _any_arcs(body, line, n_nodes, request)
    # Many files of undirected graphs count an edge once for each end.
    if not (arcs.undirected.all() and 2 * len(arcs.ends) == n_links):
        numbered_lines.check_count(len(arcs.ends), n_links, "links", line)
    weight = None if request.weight is None else arcs.weight
    if weight is not None:
        request.notes["weight"] = "the last number of each link"
    source, target = arcs.ends.T.copy()
    links = Links(source, target, weight, np.arange(1, n_nodes + 1))
    return both_ways(links, arcs.undirected, request)


def _flow_problem(body: str, first_line: int, n_nodes: int, request: Request) -> Links | None:
    """Read ``n node supply`` and ``a u v lower capacity cost``; None if arcs have other forms."""
    rows = _ARC.findall(body)
    if len(rows) != len(_LINK.findall(body)):
        return None
    table = _integer_table(rows)
    if table is None or (ends := numbered_lines.table_ends(table, n_nodes)) is None:
        ends, table = _arcs_one_by_one(body, first_line, n_nodes)
    if table is None:
        return None
    demands: list[int | float] = [0] * n_nodes
    line, seen = first_line, 0
    for match in _SUPPLY.finditer(body):
        line, seen = line + body.count("\n", seen, match.start()), match.start()
        if len(words := match[0].split()) != 3:
            raise ReadError("this line is no supply like 'n NODE AMOUNT'", line=line)
        demands[numbered_lines.node_numbers(words[1:2], n_nodes, line)[0]] -= _amount(
            words[2], line
        )
    columns = {"lower": table[:, 2].copy(), "capacity": table[:, 3].copy()}
    attributes = Attributes(columns, {"demand": column_of(demands)}, {})
    weight = None if request.weight is None else table[:, 4].astype(float)
    if weight is not None:
        request.notes["weight"] = "the last number of each link"
    return Links(
        ends[:, 0].copy(), ends[:, 1].copy(), weight, np.arange(1, n_nodes + 1), attributes
    )


def _integer_table(rows: list[str]) -> NDArray[np.int64] | None:
    # In older NumPy, loadtxt cuts a decimal or a huge number down to an integer.
    if re.search(r"[^-+0-9\s]|[0-9]{19}", " ".join(rows)):
        return None
    try:
        table = (
            np.loadtxt(rows, np.int64, comments=None, ndmin=2) if rows else np.empty((0, 5), int)
        )
    except (ValueError, OverflowError):
        return None
    return table if table.shape[1] == 5 else None


def _arcs_one_by_one(body: str, first_line: int, n_nodes: int) -> tuple[Any, Any]:
    """Return the ends, and a table of Python numbers or else None."""
    ends, rows = [], []
    for line, words in numbered_lines.split_lines(body, first_line, "cC#%nNvV"):
        if len(words) != 6:
            return None, None
        ends.append(numbered_lines.node_numbers(words[1:3], n_nodes, line))
        rows.append([_amount(word, line) for word in words[1:]])
    return np.array(ends, np.int64), np.array(rows, object)


def _amount(word: str, line: int) -> int | float:
    if (number := exact_number(word)) is None:
        raise ReadError(f"{word[:40]!r} is not a number", line=line)
    return number


def _regular_arcs(body: str, n_nodes: int) -> _Arcs | None:
    table = numbered_lines.number_table(_COMMENT.sub("\n", body).replace("\na ", "\n"))
    if table is None or table.shape != (body.count("\na "), 3):
        return None
    ends = numbered_lines.table_ends(table, n_nodes)
    return None if ends is None else _Arcs(ends, table[:, 2].copy(), np.zeros(len(ends), bool))


def _any_arcs(body: str, first_line: int, n_nodes: int, request: Request) -> _Arcs:
    ends, cells, lines, undirected = [], [], [], []
    for line, words in numbered_lines.split_lines(body, first_line, "cC#%"):
        kind = words[0].lower()
        if kind in ("n", "v"):  # supplies and coordinates
            continue
        if kind[0].isdigit() and len(words) == 2:  # PACE's .gr files have bare edges
            kind, words = "e", ["e", *words]
        if kind not in ("a", "e") or len(words) < 3:
            raise ReadError("this line is no arc like 'a SOURCE TARGET WEIGHT'", line=line)
        ends += numbered_lines.node_numbers(words[1:3], n_nodes, line)
        cells.append(words[-1] if len(words) > 3 else "")
        lines.append(line)
        undirected.append(kind == "e")
    if any(cells) and "" in cells:
        raise ReadError("this link has no weight, though others do", line=lines[cells.index("")])
    weight = None
    if any(cells) and request.weight is not None:
        weight = weights_from_text(cells, lines, request)
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    return _Arcs(pairs, weight, np.array(undirected, dtype=bool))

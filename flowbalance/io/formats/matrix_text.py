"""Reading an adjacency matrix that is written out as text."""

import re
from dataclasses import replace

import numpy as np

from flowbalance.errors import ReadError
from flowbalance.graph.numbers import weights_from_text
from flowbalance.graph.tables.cells import is_missing
from flowbalance.io.labels import typed_labels
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.doubtful_rows import TOTAL
from flowbalance.io.tables.matrix_grid import Grid, find_grid
from flowbalance.io.text.dialects import without_rules
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unguard
from flowbalance.io.text.layout import read_top
from flowbalance.phrases import advise

_ZEROS = frozenset(["", "0", "0.0", "0.000000000000000000e+00"])
_DASHES = re.compile(r"[-.\u2013\u2014]+")
_TRUTH = {"true": "1", "false": "0"}


def read_matrix(data: bytes, request: Request) -> Links:
    """Read a square table whose cell in row u and column v is the weight of the link u → v."""
    request.refuse_columns("matrix")
    text = without_rules(decode(data, request))
    top = read_top(text, request)
    request.marks = top.separator
    return matrix_links(find_grid(text, top), request)


def matrix_links(grid: Grid, request: Request) -> Links:
    """Return a link for each cell that is neither zero nor left out."""
    names, node_of_column = _nodes(grid, request)
    source: list[int] = []
    columns: list[int] = []
    cells: list[str] = []
    for node, row in enumerate(grid.rows):
        values = row.cells[grid.first_column :]
        if len(values) > grid.n_columns or row.width - grid.first_column < grid.n_columns:
            raise ReadError(
                f"this row of the matrix has {len(values)} entries where {grid.n_columns} are "
                "expected",
                line=row.line,
            )
        filled = [i for i, cell in enumerate(values) if cell not in _ZEROS]
        source += [node] * len(filled)
        columns += filled
        cells += map(values.__getitem__, filled)
    lines = [grid.rows[node].line for node in source]
    weight = weights_from_text(_spelled_out(cells, lines, request), lines, request)

    request.warnings += grid.warnings
    request.notes["format"] = "adjacency matrix"
    request.notes["labels"] = grid.labelling
    request.notes["direction"] = "from each row to each column"
    is_link = weight != 0
    links = Links(
        np.array(source, dtype=np.int64)[is_link],
        np.array(node_of_column, dtype=np.int64)[columns][is_link],
        weight[is_link],
        typed_labels(list(map(unguard, names))),
    )
    if TOTAL.fullmatch(names[-1]) or names[-1] == "All":  # the margins of pandas
        links = _without_totals(links, names, request)
    return replace(links, weight=None) if request.weight is None else links


def _without_totals(links: Links, names: list[str], request: Request) -> Links:
    """Drop the last row and column if each adds up to the rest, within rounding."""
    last, weight = len(names) - 1, np.asarray(links.weight, float)
    in_row, in_column = links.source == last, links.target == last
    inner = ~in_row & ~in_column
    sums = [weight[in_row & ~in_column].sum(), weight[in_column & ~in_row].sum()]
    if not np.allclose(sums, weight[inner].sum(), rtol=0.01):
        request.warnings.append(f"took {names[-1]!r} for a node, since it is not the rest's sum")
        return links
    request.warnings.append(f"left out the row and column {names[-1]!r}, which hold the totals")
    labels = typed_labels(list(map(unguard, names[:-1])))
    return Links(links.source[inner], links.target[inner], np.asarray(links.weight)[inner], labels)


def _nodes(grid: Grid, request: Request) -> tuple[list[str], list[int]]:
    """Return the name of each row's node, and the node of each column."""
    if len(grid.rows) != grid.n_columns:
        raise grid.not_square()
    in_order = list(range(grid.n_columns))
    rows, columns = grid.row_labels, grid.column_labels
    for labels, side in (rows, "rows"), (columns, "columns"):
        seen = set()
        for i, label in enumerate(labels or ()):
            if label in seen:
                line = grid.rows[i].line if side == "rows" else grid.header_line
                raise ReadError(f"two {side} of the matrix are named {label!r}", line=line)
            seen.add(label)
    if rows is None or columns is None:
        return rows or columns or list(map(str, in_order)), in_order

    if (order := grid.column_order()) is not None:
        if set(rows) != set(columns):
            request.warnings.append("matched columns to rows whose names are spelled differently")
        return rows, order
    if grid.numbers_one_side:
        return (rows if grid.numbers_columns else columns), in_order
    if request.format == "matrix" and set(rows).isdisjoint(columns):
        request.warnings.append(
            "no column is named as a row is, so the columns were taken in the order of the rows"
        )
        return rows, in_order
    stray = next(label for label in columns if label not in set(rows))
    advice = advise("; if they are the same nodes in the same order, set {format}", format="matrix")
    raise ReadError(
        f"the matrix has a column {stray!r} and no such row, but an adjacency matrix has the "
        "same nodes on both sides"
        + (advice if set(rows).isdisjoint(columns) else "")
        + ". If each row is a link, "
        + advise("set {source} and {target}"),
        line=grid.header_line,
    )


def _spelled_out(cells: list[str], lines: list[int], request: Request) -> list[str]:
    """Write numbers for truth values, and zeros for dashes and for what is missing."""
    words = {cell for cell in cells if not cell[-1].isdigit()}
    meaning = {word: _TRUTH[word.lower()] for word in words if word.lower() in _TRUTH}
    meaning |= dict.fromkeys(filter(_DASHES.fullmatch, words), "0")
    if missing := set(filter(is_missing, words - meaning.keys())):
        first = next(i for i, cell in enumerate(cells) if cell in missing)
        request.warnings.append(
            f"took {cells[first]!r} in line {lines[first]}, and every cell like it, for no link"
        )
        meaning |= dict.fromkeys(missing, "0")
    return list(map(meaning.get, cells, cells))

"""From the columns of a file's table to links."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, ReadError
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.attributes import column_of
from flowbalance.graph.tables.amounts import number, parse
from flowbalance.graph.tables.cells import is_number
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.links import Numbered, Table, TableLinks
from flowbalance.graph.tables.roles import Heading, Roles, assign_roles, chosen_ends, guess_ends
from flowbalance.io.records import Request
from flowbalance.io.text.formulas import unescape_formula

_CODE = r"^(?:\+|-?0\d|\d+E\d+$)"
"""Digits that are no number: a telephone number, a postal code, or a part number."""


def links_of(table: Table, roles: Roles, request: Request, ends: Numbered | None = None) -> Links:
    """Read a table whose columns have their roles."""
    try:
        links = TableLinks(table, roles, request, ends)
    except GraphError as error:
        raise ReadError(str(error)) from None
    return Links(links.source, links.target, links.weight, links.labels, links.attributes())


def links_of_typed(
    names: list[str], columns: Sequence[NDArray[Any]], request: Request, rows: Any = None
) -> Links:
    """Read columns whose values already have types, with None for a missing one."""
    heading = Heading.of(names, columns)
    ends = chosen_ends(heading, request) or guess_ends(heading, request)
    if ends is None:
        raise heading.unknown_ends("pass it as a DataFrame")
    table = Table(names, columns, rows or range(1, len(columns[0]) + 1))
    return links_of(table, assign_roles(heading, ends, request), request)


def infer_types(cells: Sequence[str], marks: str) -> NDArray[Any]:
    """Return a column of text as numbers if it plainly holds nothing else.

    Money, and numbers that leave a doubt, stay text until they are used. An empty cell is missing.
    """
    filled = [cell for cell in dict.fromkeys(cells) if cell]
    values: list[Any] = list(map(unescape_formula, filled))
    if all(map(is_number, filled)) and not any(re.match(_CODE, cell) for cell in filled):
        parsed = parse(filled, choices := Choices(marks=marks)).tolist()
        if not choices.warnings:
            whole, values = list(map(number, filled)), parsed
            if all(type(x) is int for x in whole) or any(type(x) is int for x in parsed):
                values = [x if type(x) is int else y for x, y in zip(whole, parsed, strict=True)]
    return column_of(list(map(dict(zip(filled, values, strict=True)).get, cells)))


def verbatim_cells(cells: Sequence[str], marks: str) -> NDArray[Any] | None:
    """Return the cells of a column of numbers, unless a CSV file of them would mean others."""
    filled = [cell for cell in dict.fromkeys(cells) if cell]
    here, there = (parse(filled, Choices(marks=own)).astype(float) for own in (marks, ","))
    is_same = np.array_equal(here, there, equal_nan=True)
    return np.array([cell or None for cell in cells], object) if is_same else None


def with_declared_nodes(links: Links, count: int) -> Links:
    """Give a graph whose labels lie among 1 to `count` all those nodes."""
    labels = links.labels
    if labels.dtype != np.int64 or not (len(labels) and labels[0] >= 1 and labels[-1] <= count):
        return links
    source, target = labels[links.source] - 1, labels[links.target] - 1
    return replace(links, source=source, target=target, labels=np.arange(1, count + 1))

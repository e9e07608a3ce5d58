"""From the columns of a file's table to links with attributes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, ReadError
from flowbalance.graph.attributes import Attributes, column_of
from flowbalance.graph.rows import from_ends
from flowbalance.graph.tables.amounts import to_weights
from flowbalance.graph.tables.cells import is_number
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.doubts import about_names, about_weights
from flowbalance.graph.tables.roles import (
    SAMPLE_ROWS,
    Heading,
    Roles,
    assign_roles,
    chosen_ends,
    guess_ends,
)
from flowbalance.graph.tables.two_way import one_way_links
from flowbalance.graph.tables.values import as_text, as_weights, interleaved
from flowbalance.io.records import Links, Request
from flowbalance.io.text.formulas import unguard
from flowbalance.io.values import exact_number

_PADDED = re.compile(r"\+|-?0\d")  # As in a postal code or a telephone number.


def links_of(
    links: Links,
    names: list[str] | None,
    others: dict[int, NDArray[Any]],
    roles: Roles,
    request: Request,
) -> Links:
    """Finish one link per row: add the `others` of its named columns, and any second direction."""
    if len(links.labels) and links.labels.dtype == object and isinstance(links.labels[0], str):
        request.warnings += about_names(list(map(str, links.labels.tolist())))
    columns = (
        others
        if roles.weight is None or links.weight is None
        else others | {roles.weight: links.weight}
    )
    source, target = links.source, links.target
    if roles.direction and (found := one_way_links(roles.direction, columns, source, target)):
        request.notes["direction"] = f"as the column {(names or [])[roles.direction.column]!r} says"
        source, target = found.ends(source, target)
        columns = {i: values[found.rows] for i, values in columns.items()} | found.changed
    weight = None if roles.weight is None else np.asarray(columns[roles.weight], float)
    request.warnings += about_weights(weight)
    if not names:
        return Links(source, target, weight, links.labels)
    named: dict[str, NDArray[Any]] = {}
    for i in sorted(columns):
        name = names[i] if names[i] not in named else f"{names[i]} ({i})"
        if name and not (i == roles.weight and name.lower() == "weight"):
            named[name] = columns[i]
    weight_name = (
        None if roles.weight is None or names[roles.weight] not in named else names[roles.weight]
    )
    return Links(source, target, weight, links.labels, Attributes(named, {}, {}, weight_name))


def links_of_typed(names: list[str], columns: Sequence[NDArray[Any]], request: Request) -> Links:
    """Read columns whose values already have types, with None for a missing one."""
    heading = Heading(names, [as_text(column[:SAMPLE_ROWS]) for column in columns])
    ends = chosen_ends(heading, request) or guess_ends(heading, request)
    if ends is None:
        raise heading.unknown_ends("pass it as a DataFrame")
    roles = assign_roles(heading, ends, request)
    try:
        source, target, _, count, labels = from_ends(interleaved(*(columns[i] for i in ends)), None)
        weight = (
            None
            if roles.weight is None
            else as_weights(columns[roles.weight], names[roles.weight], request)
        )
    except GraphError as error:
        raise ReadError(str(error)) from None
    others = {i: column for i, column in enumerate(columns) if i not in roles[:3]}
    links = Links(source, target, weight, np.arange(count) if labels is None else labels)
    return links_of(links, names, others, roles, request)


def typed(cells: Sequence[str], separator: str) -> NDArray[Any]:
    """Return a column of text as numbers if it holds nothing else. An empty cell is missing."""
    filled = [cell for cell in dict.fromkeys(cells) if cell]
    values: list[Any] = list(map(unguard, filled))
    if all(map(is_number, filled)) and not any(map(_PADDED.match, filled)):
        values = list(map(exact_number, filled))
        if None in values:
            values = to_weights(filled, range(len(filled)), separator, Choices()).tolist()
        elif float in map(type, values) and all(
            abs(value) < 2**53 or isinstance(value, float) for value in values
        ):
            values = list(map(float, values))
    return column_of(list(map(dict(zip(filled, values, strict=True)).get, cells)))


def with_declared_nodes(links: Links, count: int) -> Links:
    """Give a graph whose labels lie among 1 to `count` all those nodes."""
    labels = links.labels
    if labels.dtype != np.int64 or not (len(labels) and labels[0] >= 1 and labels[-1] <= count):
        return links
    number = labels - 1
    return replace(
        links,
        source=number[links.source],
        target=number[links.target],
        labels=np.arange(1, count + 1),
    )

"""Reading lines that each give a node and its neighbours: adjacency lists, and Cytoscape's SIF."""

import numpy as np

from flowbalance.errors import ReadError
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.attributes import Attributes, column_of
from flowbalance.graph.tables.doubts import name_warnings
from flowbalance.io.labels import numbered
from flowbalance.io.limits import check_lines
from flowbalance.io.records import Request
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.rows import BLANKS, split_rows


def read_adjacency_list(data: bytes, request: Request) -> Links:
    """Read lines ``node neighbour neighbour ...``."""
    request.refuse_columns("adjacency list")
    return _read(decode(data, request), "\t;,", 1, request)


def read_sif(data: bytes, request: Request) -> Links:
    """Read lines ``node kind target target ...``. The kind becomes the attribute "interaction"."""
    request.refuse_columns("SIF")
    return _read(decode(data, request), "\t", 2, request)


def _read(text: str, separators: str, first_target: int, request: Request) -> Links:
    check_lines(text)
    content = "\n".join(line for line in text.splitlines() if not line.startswith("#"))
    separator = next((mark for mark in separators if mark in content), BLANKS)
    number: dict[str, int] = {}
    ends: list[int] = []
    kinds: list[str] = []
    for row in split_rows(text, separator):
        if row.marked:
            continue
        if not row.cells[0] or 1 < len(row.cells) <= first_target:
            raise ReadError(
                "this line lacks a node, before or after its kind of link", line=row.line
            )
        source = number.setdefault(row.cells[0], len(number))
        for target in filter(None, row.cells[first_target:]):
            ends += source, number.setdefault(target, len(number))
            kinds.append(row.cells[1])
    request.warnings += name_warnings(list(number))
    pairs = np.array([ends[::2], ends[1::2]], np.int64)
    sources, targets, labels = numbered(pairs[0], pairs[1], list(number))
    columns = {"interaction": column_of(kinds)} if first_target > 1 else {}
    return Links(sources, targets, None, labels, Attributes(columns, {}, {}))

"""Reading a table of nodes, with or without a value for each, from any format of tables."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from flowbalance.errors import GraphWarning, ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of
from flowbalance.graph.tables.amounts import marks_of, parse
from flowbalance.graph.tables.cells import as_text, is_amount, is_counting, mostly_amounts
from flowbalance.graph.tables.names import words_of
from flowbalance.io.formats import arrow_tables, choose_format, json_graphs, reader_of, workbook
from flowbalance.io.read import opened
from flowbalance.io.records import Request
from flowbalance.io.tables.doubtful_rows import TOTAL
from flowbalance.io.text.dialects import without_rules
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unguard
from flowbalance.io.text.layout import MAX_TITLE_ROWS, read_top
from flowbalance.io.text.rows import split_rows

Content = TypeVar("Content")
Rows = list[tuple[int, list[str]]]
"""The line and the cells of each row."""

_NODE_WORDS = {"node", "nodes", "name", "id", "label", "boundary", "vertex"}
_SUPPLY_SIGNS = {"supply": 1, "supplies": 1, "demand": -1, "demands": -1}
_VALUE_WORDS = {"value", "amount", "state", "quantity"}


def read_values(
    path: str, graph: Digraph, encoding: str | None, *, are_supplies: bool = False
) -> Any:
    """Read a mapping from label to number, or a list of numbers in the order of the nodes.

    Among supplies, those that are headed "demand" are negated.
    """
    signs = _SUPPLY_SIGNS if are_supplies else {}
    return _read(
        path, graph, encoding, lambda rows, request: _Values(graph, signs, request).of(rows)
    )


def read_nodes(given: str, graph: Digraph, encoding: str | None) -> list[object]:
    """Read labels from a file of names, which may have a header, or from names between commas."""
    label_of = {str(label): label for label in graph.labels.tolist()}

    def names_in(rows: Rows, request: Request) -> list[str]:
        table = [[" ".join(cells)] if " ".join(cells) in label_of else cells for _, cells in rows]
        for i, cells in enumerate(table[: min(MAX_TITLE_ROWS, len(table) - 1)]):
            if not label_of.keys().isdisjoint(cells):
                break
            if headed := [j for j, cell in enumerate(cells) if _NODE_WORDS & {*words_of(cell)}]:
                columns = [[row[j] for row in table[i + 1 :] if row[j : j + 1]] for j in headed]
                return max(columns, key=lambda names: len(label_of.keys() & names))
        return list(filter(None, chain(*table)))

    names = [given] if given in label_of else [name.strip() for name in given.split(",")]
    if os.path.isfile(given):  # noqa: PTH113 (Path raises for a list that is too long for a name)
        names = _read(given, graph, encoding, names_in)
    return [label_of.get(name, name) for name in names]


def _read(
    path: str, graph: Digraph, encoding: str | None, interpret: Callable[[Rows, Request], Content]
) -> Content:
    """Of a workbook, take the sheet that reads without an error."""
    request, found, errors = Request(weight=None, encoding=encoding), [], []
    labels = set(map(str, graph.labels.tolist()))
    with opened(path, request) as (name, stream):
        for sheet, rows, own in _tables(name, stream.read(), request):
            rows = [(n, list(map(unguard, cells))) for n, cells in rows if any(cells)]
            rows = [r for r in rows if r[1][0] in labels or not r[1][0].startswith(("#", "%"))]
            if len(own.marks) == 1:
                own.marks = marks_of(own.marks, _columns(rows))
            if attributes_of(graph).marks.startswith(own.marks):
                own.marks = attributes_of(graph).marks
            try:
                found.append((sheet, interpret(rows, own), own.warnings))
            except ReadError as error:
                errors.append(
                    ReadError(
                        f"{sheet and f'in the sheet {sheet!r}, '}{error.cause}", line=error.line
                    )
                )
        if not found:
            raise errors[-1] if errors else ReadError("the file is empty")
        if len(found) > 1:
            sheets = ", ".join(repr(sheet) for sheet, *_ in found)
            raise ReadError(f"the sheets {sheets} could each be meant; save one by itself")
    (sheet, content, doubts), *_ = found
    for message in [f"read the sheet {sheet!r}"] * bool(errors) + request.warnings + doubts:
        warnings.warn(f"{path}: " + message, GraphWarning, stacklevel=2)
    return content


def _tables(name: str, data: bytes, request: Request) -> Iterator[tuple[str, Rows, Request]]:
    """Yield each table of a file as text, with the name of its sheet and a request of its own."""
    reader = reader_of(choose_format(name, data, request))
    if reader is workbook.read_workbook:
        book = workbook.Workbook(data, request)
        for sheet in book.filled():
            own = replace(request, marks=workbook.MARKS, warnings=[])
            rows = split_rows(book.text(sheet, own.warnings), "\t")
            yield sheet, [(row.line, row.cells) for row in rows], own
    elif reader in (json_graphs.read_json, arrow_tables.read_arrow):
        read = (
            json_graphs.json_columns
            if reader is json_graphs.read_json
            else arrow_tables.arrow_columns
        )
        names, columns = read(data, request)
        table = [names, *map(list, zip(*map(as_text, columns), strict=True))]
        yield "", list(enumerate(table)), replace(request, marks=",.", warnings=[])
    else:
        top = read_top(text := without_rules(decode(data, request)), request)
        rows = split_rows(text, top.separator, top.start, top.start_line)
        yield (
            "",
            [(row.line, row.cells) for row in rows],
            replace(request, marks=top.separator, warnings=[]),
        )


def _columns(rows: Rows) -> list[list[str]]:
    width = max((len(cells) for _, cells in rows), default=0)
    return [[cells[i] if i < len(cells) else "" for _, cells in rows] for i in range(width)]


class _Values:
    """Finds the nodes and their values in a table."""

    def __init__(self, graph: Digraph, signs: dict[str, int], request: Request) -> None:
        self._label_of = {str(label): label for label in graph.labels.tolist()}
        self._signs, self._request = signs, request

    def of(self, rows: Rows) -> Any:
        start = next(
            (i for i in range(len(rows)) if self._is_data(rows[i][1], rows[i + 1 :])), len(rows)
        )
        above, data = rows[:start], rows[start:]
        if not data:
            raise ReadError("the file has no numbers")
        if self._is_under_names(rows):
            (_, names), (line, cells) = rows[-2:]
            corner = int(names[0] not in self._label_of)
            above = [(line, ["", " ".join(names[:corner] + cells[:corner])])]
            data = [
                (line, [*pair]) for pair in zip(names, cells + [""] * len(names), strict=False)
            ][corner:]
        elif (
            len(data) == 1
            and all(map(is_amount, data[0][1]))
            and not (above and len(data[0][1]) == 2)
        ):
            data = [(data[0][0], [cell]) for cell in data[0][1]]
        if len(data) > 1 and TOTAL.fullmatch(last := data[-1][1][0]) and last not in self._label_of:
            self._request.warnings.append(f"skipped the total in line {data.pop()[0]}")
        columns, lines = _columns(data), [line for line, _ in data]
        header = above.pop()[1] if above and (len(above[-1][1]) > 1 or len(columns) == 1) else []
        if above:
            self._request.warnings.append(f"skipped the text above line {rows[len(above)][0]}")
        header = header + [""] * (len(columns) - len(header))
        columns += [[""] * len(lines)] * (len(header) - len(columns))
        if len(columns) == 1:
            return self._numbers(columns[0], header[0], lines)
        # An index from pandas may pass for the nodes, so a column with a name comes first.
        node = max(range(len(columns)), key=lambda i: self._fit(header[i], columns[i]))
        chosen = self._value_columns(header, columns, node)
        parts = [self._numbers(columns[i], header[i], lines, len(chosen) > 1) for i in chosen]
        values: dict[object, Any] = {}
        for line, name, *amounts in zip(lines, columns[node], *parts, strict=True):
            if name not in self._label_of:
                raise ReadError(f"the graph has no node {name!r}", line=line)
            if self._label_of[name] in values:
                raise ReadError(f"node {name!r} already has a value", line=line)
            values[self._label_of[name]] = sum(amounts)
        return values

    def _is_data(self, cells: list[str], below: Rows) -> bool:
        """Tell a row of data from a title or a header, which pandas may write as numbers."""
        if cells[0] in self._label_of:
            if len(cells) == 1:  # A node whose cell is empty, unless it heads the column.
                return not (self._signs.keys() | _NODE_WORDS) & {*words_of(cells[0])}
            return not self._signs.keys() & words_of(cells[-1]) or is_amount(cells[0])
        is_header = bool(_NODE_WORDS & {*words_of(cells[0])}) or (
            not cells[0] and is_counting(cells[1:])
        )
        is_prose = (
            len(cells) > 2
            and not is_amount(cells[0])
            and all(len(c) < len(cells) for _, c in below)
        )
        return any(map(is_amount, cells)) and not (below and (is_header or is_prose))

    def _is_under_names(self, rows: Rows) -> bool:
        """Recognise one row of values under the names of their nodes."""
        if len(rows) < 2 or any(len(cells) > 1 for _, cells in rows[:-2]):
            return False
        (_, names), (_, cells) = rows[-2:]
        is_known = [name in self._label_of for name in names]
        if not (all(is_known[1:]) and sum(is_known) > 1 and len(cells) <= len(names)):
            return False
        if len(names) == 2 and cells[0] in self._label_of and is_amount(names[1]):
            self._request.warnings.append("took each of the two rows for a node and its value")
            return False
        return True

    def _fit(self, name: str, cells: list[str]) -> tuple[bool, ...]:
        words, known = set(words_of(name)), [cell in self._label_of for cell in cells]
        is_value = bool(words & {*self._signs, *_VALUE_WORDS}) and not words & _NODE_WORDS
        return not is_value, any(known), bool(words & _NODE_WORDS) and all(known), bool(name)

    def _value_columns(self, header: list[str], columns: list[list[str]], node: int) -> list[int]:
        others = [i for i in range(len(columns)) if i != node]
        amounts = [
            i for i in others if mostly_amounts(columns[i]) and (header[i] or not any(header))
        ]
        signed = [i for i in others if self._signs.keys() & words_of(header[i])]
        if len({self._sign(header[i]) for i in signed}) == len(signed) > 0:
            return signed
        named = [i for i in amounts if _VALUE_WORDS & {*words_of(header[i])}]
        for chosen in others, signed or named, amounts:
            if len(chosen) == 1:
                return chosen
        name = "supply or demand" if self._signs else "value"
        raise ReadError(f"each row needs a node and its value; among more columns, head one {name}")

    def _sign(self, name: str) -> int:
        signs = {self._signs[word] for word in words_of(name) if word in self._signs}
        return signs.pop() if len(signs) == 1 else 1

    def _numbers(
        self, cells: list[str], name: str, lines: list[int], may_be_empty: bool = False
    ) -> list[Any]:
        values = parse([cell or "0" * may_be_empty for cell in cells], self._request)
        for at in np.flatnonzero(values != values)[:1]:
            column = f" in the column {name!r}" if name else ""
            raise ReadError(f"{cells[at]!r}{column} is not a number", line=lines[at])
        return [
            self._sign(name) * (int(x) if x % 1 == 0 and abs(x) < 2**53 else x)
            for x in values.tolist()
        ]

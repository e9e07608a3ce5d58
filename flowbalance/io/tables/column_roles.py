"""Which columns of a table hold the source, the target, the weight and the direction."""

import re
from typing import NamedTuple

from flowbalance.errors import ReadError
from flowbalance.graph.columns import find_endpoints
from flowbalance.io.records import Request
from flowbalance.io.tables.row_numbers import may_number_rows
from flowbalance.io.text.headings import opposite_names
from flowbalance.io.text.layout import Layout, is_numeric
from flowbalance.io.text.rows import BLANKS, is_amount, is_missing

_INDEX_NAMES = ("", "id", "index", "unnamed: 0", "...1", "label", "key", "edge id", "edge_id")
_DATE_NAMES = re.compile(r"(?i)time_?stamp|unix_?ts|unix_?time|ts|date|year")
_UNIX_TIME = re.compile(r"(?:[89]|1\d)\d{8}(?:\d{3}|\.\d+)?")  # 1995 to 2033, perhaps in ms
WIDEST_WITHOUT_NAMES = 4  # source, target, weight and time, as KONECT and SNAP write


class Roles(NamedTuple):
    """Positions of columns, counted from 0."""

    source: int
    target: int
    weight: int | None
    direction: int | None


def assign_roles(layout: Layout, request: Request) -> Roles:
    """Follow the caller's choices, make the others, and note them all."""
    if (request.source is None) != (request.target is None):
        raise ReadError("give both source and target, or neither")
    chosen = None
    if request.weight is not None and request.weight != "auto":
        chosen = _position(request.weight, "weight", layout)
    if request.source is not None and request.target is not None:
        source = _position(request.source, "source", layout)
        target = _position(request.target, "target", layout)
    else:
        source, target = _find_ends(layout, chosen, request)
    if len({source, target, chosen}) < 3:
        raise ReadError("source, target and weight must be different columns")

    request.notes["source"] = _describe(source, layout)
    request.notes["target"] = _describe(target, layout)
    others = [i for i in range(layout.width) if i not in (source, target)]
    request.notes["weight"] = "none"
    weight = _find_weight(layout, others, request) if request.weight == "auto" else chosen
    if weight is not None:
        request.notes["weight"] = _describe(weight, layout)
        if chosen is None and _holds_dates(layout, weight):
            request.warnings.append(
                f"took {_describe(weight, layout)} for the weights, though it looks like dates; "
                "set weight to choose another, or none"
            )
    return Roles(source, target, weight, _named(layout, others, "type"))


def _position(choice: str | int, option: str, layout: Layout) -> int:
    names = layout.names or []
    if isinstance(choice, str):
        found = names.index(choice) if choice in names else None
        if found is None:
            found = _named(layout, list(range(len(names))), choice.strip().lower())
        if found is not None:
            return found
    if str(choice).isdecimal() and int(choice) < layout.width:
        return int(choice)
    raise ReadError(f"there is no column {choice!r} for {option}; {_choices(layout)}")


def _find_ends(layout: Layout, weight: int | None, request: Request) -> tuple[int, int]:
    if layout.names and (ends := find_endpoints(layout.names)):
        return ends
    if layout.width < 2:
        raise ReadError(
            "a link needs a source and a target, with a tab, comma, semicolon, | or space between; "
            "for another separator, begin the file with a line such as 'sep=:'",
            line=layout.sample[0].line,
        )
    if not layout.names:
        return _ends_by_position(layout, request)

    weights = (weight, _named(layout, list(range(layout.width)), "weight"))
    columns = [i for i, name in enumerate(layout.names) if name and i not in weights]
    if len(columns) > 2:
        columns = [i for i in columns if layout.names[i].lower() not in _INDEX_NAMES]
    text = [i for i in columns if not is_numeric(layout.sample, i)]
    if len(pairs := opposite_names(layout.names)) == 1 and weight not in pairs[0]:
        is_outdone = len(text) >= 2 and set(text).isdisjoint(pairs[0])
        columns = columns if is_outdone else list(pairs[0])
    if len(columns) == 3 and text:
        columns = text if len(text) == 2 else []
    if len(columns) not in (2, 3):
        raise _unknown_ends(layout)
    source, target = columns[:2]
    request.warnings.append(
        f"took links to run from {_describe(source, layout)} to {_describe(target, layout)}; "
        "set source and target to choose"
    )
    return source, target


def _ends_by_position(layout: Layout, request: Request) -> tuple[int, int]:
    first = layout.sample[0]
    has_corner = not first.cells[0] and (0 not in first.empty_quotes or layout.width > 2)
    if has_corner or (layout.width > WIDEST_WITHOUT_NAMES and not request.format):
        raise _unknown_ends(layout)
    has_text_third = _has_text_third(layout)
    # Between blanks this is as often "a -> b", or a name with a space, as an attribute.
    if has_text_third and layout.separator == BLANKS:
        raise _unknown_ends(layout)
    target = 2 if has_text_third and _has_relation_between(layout) else 1
    if may_number_rows(layout.sample):
        others = ", target to 2 and weight to 3" if layout.width > 3 else " and target to 2"
        request.warnings.append(
            "took column 0 for the sources, though it looks like row numbers; "
            f"set source to 1{others} to pass over it"
        )
    elif has_text_third:
        request.warnings.append(
            f"found no header and took links to run from column 0 to column {target}; "
            "set source and target to choose"
        )
    return 0, target


def _has_text_third(layout: Layout) -> bool:
    thirds = [row.cells[2] for row in layout.sample if len(row.cells) > 2]
    text = any(not is_missing(cell) and not cell.startswith("#") for cell in thirds)
    return text and layout.width > 2 and not _has_numbers(layout, 2)


def _has_relation_between(layout: Layout) -> bool:
    """Recognise triples such as Cytoscape's, where only the outer columns share names."""
    rows = [row.cells[:3] for row in layout.sample if len(row.cells) > 2]
    left, middle, right = map(set, zip(*rows, strict=True))
    is_few = 2 * len(middle) <= len(rows) and len(middle) < len(right)
    return middle.isdisjoint(left | right) and (is_few or not left.isdisjoint(right))


def _find_weight(layout: Layout, others: list[int], request: Request) -> int | None:
    if not layout.names:
        return 2 if 2 in others and _has_numbers(layout, 2) else None
    for name in ("weight", "value"):
        if (found := _named(layout, others, name)) is not None:
            return found
    numeric = [
        i for i in others if layout.names[i].lower() not in _INDEX_NAMES and _has_numbers(layout, i)
    ]
    if len(numeric) < 2:
        return numeric[0] if numeric else None
    listing = ", ".join(repr(layout.names[i]) for i in numeric[:12])
    request.notes["weight"] = f"none; set weight to choose among {listing}"
    return None


def _holds_dates(layout: Layout, column: int) -> bool:
    if layout.names:
        return _DATE_NAMES.fullmatch(layout.names[column]) is not None
    cells = [row.cells[column] for row in layout.sample if column < len(row.cells)]
    return len(cells) > 2 and all(map(_UNIX_TIME.fullmatch, cells))


def _has_numbers(layout: Layout, column: int) -> bool:
    """Tell whether at least half of what a column holds are numbers."""
    cells = [row.cells[column] for row in layout.sample if column < len(row.cells)]
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and 2 * sum(map(is_amount, filled)) >= len(filled)


def _named(layout: Layout, among: list[int], name: str) -> int | None:
    return next((i for i in among if layout.names and layout.names[i].lower() == name), None)


def _describe(column: int, layout: Layout) -> str:
    return f"column {layout.names[column]!r}" if layout.names else f"column {column}"


def _choices(layout: Layout) -> str:
    if not layout.names:
        return f"the columns have no names, and are numbered 0 to {layout.width - 1}"
    more = ", ..." if layout.width > 12 else ""
    return f"the columns are {', '.join(map(repr, layout.names[:12]))}{more}"


def _unknown_ends(layout: Layout) -> ReadError:
    return ReadError(
        "cannot tell which columns hold the ends of a link. To choose, set source and "
        f"target; {_choices(layout)}. If this is an adjacency matrix, set format to 'matrix'",
        line=layout.sample[0].line,
    )

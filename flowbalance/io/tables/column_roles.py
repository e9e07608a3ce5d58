"""The roles of a text table's columns, which may have no names."""

from flowbalance.errors import ReadError
from flowbalance.graph.tables.cells import is_missing, mostly_amounts
from flowbalance.graph.tables.roles import Roles, assign_roles, chosen_ends, guess_ends
from flowbalance.io.records import Request
from flowbalance.io.tables.row_numbers import may_number_rows
from flowbalance.io.text.layout import Layout
from flowbalance.io.text.rows import BLANKS
from flowbalance.phrases import advise

WIDEST_WITHOUT_NAMES = 4  # source, target, weight and time, as KONECT and SNAP write


def roles_in(layout: Layout, request: Request) -> Roles:
    """Follow the caller's choices, make the others, and note them all."""
    heading = layout.heading
    ends = chosen_ends(heading, request)
    if ends is None and layout.width < 2:
        raise ReadError(
            "a link needs a source and a target, with a tab, comma, semicolon, | or space between; "
            "for another separator, begin the file with a line such as 'sep=:'",
            line=heading.line,
        )
    ends = ends or (
        guess_ends(heading, request) if layout.names else _ends_by_position(layout, request)
    )
    if ends is None:
        raise heading.unknown_ends()
    return assign_roles(heading, ends, request)


def _ends_by_position(layout: Layout, request: Request) -> tuple[int, int]:
    first = layout.sample[0]
    if _lists_neighbours(layout) and not may_number_rows(layout.sample):
        raise ReadError(
            "the cells after the second are names of nodes too. If each row is a node and its "
            "neighbours, "
            + advise("set {format}", format="adjlist")
            + "; otherwise "
            + advise("set {source} and {target}"),
            line=next(row.line for row in layout.sample if len(row.cells) > 2),
        )
    has_corner = not first.cells[0] and (0 not in first.empty_quotes or layout.width > 2)
    if has_corner or (layout.width > WIDEST_WITHOUT_NAMES and not request.format):
        raise layout.heading.unknown_ends()
    has_text_third = _has_text_third(layout)
    # Between blanks this is as often "a -> b", or a name with a space, as an attribute.
    if has_text_third and layout.separator == BLANKS:
        raise layout.heading.unknown_ends()
    target = 2 if has_text_third and _has_relation_between(layout) else 1
    if may_number_rows(layout.sample):
        advice = advise("set {source} and {target} to pass over it", source=1, target=2)
        if layout.width > 3:
            template = "set {source}, {target} and {weight} to pass over it"
            advice = advise(template, source=1, target=2, weight=3)
        request.warnings.append(
            "took column 0 for the sources, though it looks like row numbers; " + advice
        )
    elif has_text_third:
        request.warnings.append(
            f"found no header and took links to run from column 0 to column {target}; "
            + advise("set {source} and {target} to choose")
        )
    return 0, target


def _has_text_third(layout: Layout) -> bool:
    thirds = [row.cells[2] for row in layout.sample if len(row.cells) > 2]
    text = any(not is_missing(cell) and not cell.startswith("#") for cell in thirds)
    return text and layout.width > 2 and not mostly_amounts(thirds, at_least_half=True)


def _has_relation_between(layout: Layout) -> bool:
    """Recognise triples such as Cytoscape's, where only the outer columns share names."""
    rows = [row.cells[:3] for row in layout.sample if len(row.cells) > 2]
    left, middle, right = map(set, zip(*rows, strict=True))
    is_few = 2 * len(middle) <= len(rows) and len(middle) < len(right)
    return middle.isdisjoint(left | right) and (is_few or not left.isdisjoint(right))


def _lists_neighbours(layout: Layout) -> bool:
    """Tell whether further cells name the nodes that the first two columns both name."""
    rows = [row.cells for row in layout.sample if len(row.cells) > 1]
    first, second = ({row[i] for row in rows} for i in (0, 1))
    further = [cell for row in rows for cell in row[2:] if not is_missing(cell)]
    if not further or mostly_amounts(further, at_least_half=True) or _has_relation_between(layout):
        return False
    return 2 * sum(cell in first or cell in second for cell in further) >= len(further)

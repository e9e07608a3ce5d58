"""Whether a table that does not say so is an adjacency matrix or a list of links."""

from flowbalance.errors import ReadError
from flowbalance.graph.tables.cells import is_counting, is_number
from flowbalance.io.records import Request
from flowbalance.io.tables.column_roles import WIDEST_WITHOUT_NAMES
from flowbalance.io.tables.matrix_grid import Grid, find_grid, is_entry
from flowbalance.io.text.headings import names_endpoints
from flowbalance.io.text.layout import MAX_TITLE_ROWS, Top, commented_names
from flowbalance.phrases import advise

_PROBE = 30  # rows and columns that are enough to tell entries from names
_TIME_DIGITS = 9  # seconds since 1970
_EXACT_DIGITS = 15  # a longer integer is an id, since no weight could hold it


def find_matrix(text: str, top: Top, request: Request) -> Grid | None:
    """Return the table as a matrix, or None if it lists links; refuse one that could be either."""
    chosen = (request.format, request.source, request.target) != (None, None, None)
    if chosen or request.weight not in (None, "auto", "weight") or top.konect_kind:
        return None
    if all(row.width < 2 for row in top.rows):
        return None
    grid = find_grid(text, top)
    entries = [cell for row in grid.rows[:_PROBE] for cell in row.cells[grid.first_column : _PROBE]]
    if grid.n_columns < 2 or not grid.rows:
        return None
    is_numeric = 4 * sum(not is_entry(cell) for cell in entries) <= len(entries)
    if grid.first_column and grid.column_order() is not None and (is_numeric or not grid.corner):
        return grid
    if not is_numeric or _names_its_ends(top):
        return None
    if len(grid.rows) != grid.n_columns:
        if _is_meant_as_matrix(grid, entries):
            raise grid.not_square()
        return None
    return grid if _is_square_matrix(grid, request) else None


def _names_its_ends(top: Top) -> bool:
    return commented_names(top, len(top.rows[0].cells)) is not None or any(
        names_endpoints(row.cells, top.rows[i + 1 :])
        for i, row in enumerate(top.rows[:MAX_TITLE_ROWS])
    )


def _is_meant_as_matrix(grid: Grid, entries: list[str]) -> bool:
    """Tell whether a table that is not square is still no list of links."""
    rows, columns = grid.row_labels or [], grid.column_labels or []
    if len(set(rows) & set(columns)) >= 2 and len(set(rows)) == len(rows):
        return not grid.numbers_columns or grid.n_columns > WIDEST_WITHOUT_NAMES
    if grid.n_columns > WIDEST_WITHOUT_NAMES and not columns:
        return all(map(is_entry, entries))
    return grid.is_whole and min(len(grid.rows), grid.n_columns) > 2 and _is_binary(entries)


def _is_square_matrix(grid: Grid, request: Request) -> bool:
    size, header = grid.n_columns, grid.column_labels
    side = grid.row_labels or []
    if header and side and not grid.numbers_one_side:
        return not all(map(is_number, side)) or not set(side).isdisjoint(header)
    if size > WIDEST_WITHOUT_NAMES:
        return True

    cells = [(row.cells + [""] * (size + 1))[grid.first_column :][:size] for row in grid.rows]
    entries = [cell for row in cells for cell in row]
    ends = [cell for row in cells for cell in row[:2]]
    if not all(map(is_entry, entries)) or any(row.width < size for row in grid.rows):
        return False
    if any(cell.isdecimal() and len(cell) > _EXACT_DIGITS for cell in ends):
        return False
    hollow = all(_value(cells[i][i]) == 0 for i in range(size))
    typical = hollow or _is_binary(entries)
    has_names = not all(map(is_number, side + (header or [])))
    if side and not header and not has_names and not (typical and size > 2):
        return size == WIDEST_WITHOUT_NAMES
    if header and not side and not has_names and not is_counting(header) and not typical:
        return False

    if any(_value(cell) % 1 > 0 for cell in ends) or (
        typical and (size == WIDEST_WITHOUT_NAMES or (has_names and size > 2))
    ):
        grid.warnings.append(
            f"took this table for a {size} x {size} adjacency matrix; if each row is a link, "
            + advise("set {format}", format="edgelist")
        )
        return True
    if not all(ends):
        return has_names and all(not cells[i][i] for i in range(size))
    if header and not side and not has_names and not is_counting(header):
        return False
    if size > 2 and not typical and _has_column_apart(cells):
        request.warnings.append(
            f"took each row for a link; if this is a {size} x {size} adjacency matrix, "
            + advise("set {format}", format="matrix")
        )
        return False
    if size == 2 and not side:
        return _is_tiny_matrix(grid, entries, hollow, request)
    raise _ambiguous(grid)


def _has_column_apart(cells: list[list[str]]) -> bool:
    """Tell whether the third column alone has decimals, or the fourth alone holds times."""
    if not all(cell.isdecimal() and len(cell) < _TIME_DIGITS for row in cells for cell in row[:2]):
        return False
    if len(cells) == 3:
        return not all(row[2].isdecimal() for row in cells)
    return all(len(row[3]) >= _TIME_DIGITS for row in cells)


def _is_tiny_matrix(grid: Grid, entries: list[str], hollow: bool, request: Request) -> bool:
    """Two links are the commoner meaning of four numbers, unless they are a matrix's kind."""
    header = grid.column_labels
    if not header and list(map(_value, entries)) == [0, 1, 1, 0]:
        return False  # the same links either way
    if header and is_counting(header):
        if _is_binary(entries) and hollow:
            raise _ambiguous(grid)
        if not hollow:
            return False
    elif hollow or _is_binary(entries):
        raise _ambiguous(grid)
    request.warnings.append(
        "took each row for a link; if this is a 2 x 2 adjacency matrix, "
        + advise("set {format}", format="matrix")
    )
    return False


def _ambiguous(grid: Grid) -> ReadError:
    size = grid.n_columns
    return ReadError(
        f"this table could be a {size} x {size} adjacency matrix or a list of links. "
        + advise("Set {format}", format="matrix")
        + " if each row is a node, or "
        + advise("{format} if", format="edgelist")
        + " each row is a link",
        line=grid.header_line or grid.rows[0].line,
    )


def _is_binary(entries: list[str]) -> bool:
    return all(_value(cell) in (0, 1) for cell in entries)


def _value(cell: str) -> float:
    return float(cell.replace(",", ".")) if is_number(cell) else float(cell.lower() == "true")

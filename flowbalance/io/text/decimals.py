"""Converting cells to weights, whichever marks they use for decimals and thousands."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance.io.records import Request
from flowbalance.io.values import warn_of_nan

_GAPS = "[ \u00a0\u202f'\u2019]"
_GAP_IN_THOUSANDS = re.compile(rf"(?<=\d){_GAPS}(?=\d{{3}}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{decimal}]\d*)?")
    for mark, decimal in (",.", ".,")
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or one and a bit


def to_weights(
    cells: list[str], lines: Sequence[int], separator: str, request: Request
) -> NDArray[np.float64]:
    """Convert cells; one that is no number becomes NaN, which only weighted work refuses."""
    plain = cells
    joined = "\n".join(cells)
    if "," in joined or not joined.isascii() or re.search(_GAPS, joined):
        plain = _with_plain_marks(cells, separator, request)
    weight = np.fromiter(map(_number, plain), np.float64, len(cells))
    if separator == ";" and "," not in joined:
        _question_points(cells, request)
    warn_of_nan(weight, cells, lines, request)
    return weight


def _with_plain_marks(cells: list[str], separator: str, request: Request) -> list[str]:
    """Rewrite numbers with a decimal point and no grouping, by one rule for the whole column."""
    cells = [_GAP_IN_THOUSANDS.sub("", cell).replace("\u2212", "-") for cell in cells]
    commas = [cell for cell in cells if "," in cell and cell[-1].isdigit()]
    points = [cell for cell in cells if "." in cell and cell[-1].isdigit()]
    if not commas:
        return cells
    comma_groups = all(map(_GROUPED[","].fullmatch, commas))
    point_groups = all(map(_GROUPED["."].fullmatch, points))
    if comma_groups and point_groups:
        comma_groups = separator == ","
        if separator != ";" or points:
            meaning = "a mark of thousands" if comma_groups else "a decimal comma"
            request.warnings.append(f"took the comma in {commas[0]!r} for {meaning}")
    if comma_groups:
        request.notes["numbers"] = "commas mark thousands"
        return [cell.replace(",", "") for cell in cells]
    if point_groups:
        request.notes["numbers"] = "decimal commas"
        return [cell.replace(".", "").replace(",", ".") for cell in cells]
    request.notes["numbers"] = "decimal commas and points"
    return [cell.replace(",", ".") for cell in cells]


def _question_points(cells: list[str], request: Request) -> None:
    """Warn if every point could mark thousands, as it does where semicolons are the custom."""
    points = [cell for cell in cells if "." in cell]
    if points and all(map(_EITHER.fullmatch, points)):
        request.warnings.append(f"took the point in {points[0]!r} for a decimal point")


def _number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        return math.nan

"""Converting cells to weights, whichever marks they use for money, decimals and thousands."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.tables.cells import without_currency
from flowbalance.graph.tables.choices import Choices

_GAPS = "[ \u00a0\u202f'\u2019]"
_GAP_IN_THOUSANDS = re.compile(rf"(?<=\d){_GAPS}(?=\d{{3}}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{decimal}]\d*)?")
    for mark, decimal in (",.", ".,")
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or one and a bit


def to_weights(
    cells: list[str], lines: Sequence[int], separator: str, choices: Choices
) -> NDArray[np.float64]:
    """Convert cells; one that is no number becomes NaN, which only weighted work refuses."""
    plain = cells
    joined = "\n".join(cells)
    if re.search(r"[^-+.,\deE\n]|[.,]-", joined):
        plain = _without_currencies(cells, choices)
    if "," in joined or not joined.isascii() or re.search(_GAPS, joined):
        plain = _with_plain_marks(plain, separator, choices)
    weight = np.fromiter(map(_number, plain), np.float64, len(cells))
    if separator == ";" and "," not in joined:
        _question_points(plain, choices)
    warn_of_nan(weight, cells, lines, choices)
    return weight


def _without_currencies(cells: list[str], choices: Choices) -> list[str]:
    amounts, signs = zip(*map(without_currency, cells), strict=True)
    if len(currencies := sorted(set(filter(None, signs)))) > 1:
        choices.warnings.append(
            f"the amounts are in {' and '.join(currencies[:4])}, and were not converted"
        )
    return list(amounts)


def _with_plain_marks(cells: list[str], separator: str, choices: Choices) -> list[str]:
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
            choices.warnings.append(f"took the comma in {commas[0]!r} for {meaning}")
    if comma_groups:
        choices.notes["numbers"] = "commas mark thousands"
        return [cell.replace(",", "") for cell in cells]
    if point_groups:
        choices.notes["numbers"] = "decimal commas"
        return [cell.replace(".", "").replace(",", ".") for cell in cells]
    choices.notes["numbers"] = "decimal commas and points"
    return [cell.replace(",", ".") for cell in cells]


def _question_points(cells: list[str], choices: Choices) -> None:
    """Warn if every point could mark thousands, as it does where semicolons are the custom."""
    points = [cell for cell in cells if "." in cell]
    if points and all(map(_EITHER.fullmatch, points)):
        choices.warnings.append(f"took the point in {points[0]!r} for a decimal point")


def _number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        return math.nan


def warn_of_nan(
    weight: NDArray[np.float64], cells: Sequence[str], lines: Sequence[int], choices: Choices
) -> None:
    """Name the first cell that was read as NaN, and count them."""
    if len(bad := np.flatnonzero(np.isnan(weight))):
        choices.warnings.append(
            f"the weight {cells[bad[0]][:40]!r} in line {lines[bad[0]]} is not a number, and was "
            f"read as NaN ({len(bad):,} in all)"
        )

"""The one parser of numbers in text, whichever marks they use for money, decimals and thousands."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.tables.cells import is_amount, without_currency
from flowbalance.graph.tables.choices import Choices

EXACT_FLOATS = 2**53
"""From here on, a float cannot hold every whole number."""

_WHOLE = re.compile(r"\s*([+-]?[0-9]{1,30})(?:\.0*)?\s*")
_HEXADECIMAL = re.compile(r"(?i)\s*[+-]?0x[0-9a-f](?:\.[0-9a-f]*)?p[+-]?[0-9]{1,3}\s*")
_FORTRAN = re.compile(r"[+-]?[0-9.]+[dD][+-][0-9]+")
_GAP_IN_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{decimal}]\d*)?")
    for mark, decimal in (",.", ".,")
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or one and a bit


def number(cell: str) -> int | float | None:
    """Read a number as programs write it, an integer as such. None for what is no number."""
    if math.isnan(value := _float(cell)):
        return None
    whole = _WHOLE.fullmatch(cell)
    return int(whole[1]) if whole and ("." not in cell or abs(value) >= EXACT_FLOATS) else value


def parse(cells: Sequence[str], choices: Choices) -> NDArray[Any]:
    """Read a column as floats, with NaN for what is no number.

    If a float would round a whole number, the result holds Python's own numbers instead.
    """
    plain = cells
    if re.search(r"[^-+.,\deE\n]|[.,]-", joined := "\n".join(cells)):
        plain, currencies = _bare(cells)
        if len(currencies) > 1:
            listing = " and ".join(currencies[:4])
            choices.warnings.append(f"the amounts are in {listing}, and were not converted")
    if "," in joined or "." in joined:
        plain = _with_decimal_points(
            plain, choices, is_money=plain is not cells and any(currencies)
        )
    values = np.fromiter(map(_float, plain), np.float64, len(cells))
    if not len(large := np.flatnonzero(np.isfinite(values) & (np.abs(values) >= EXACT_FLOATS))):
        return values
    exact = values.astype(object)
    exact[large] = [number(plain[i]) for i in large.tolist()]
    return exact


def marks_of(separator: str, columns: Iterable[Sequence[str]]) -> str:
    """Return the separator, and the decimal mark if the amounts of a table show just one."""
    shown = {_decimal_mark(_bare(list(filter(is_amount, cells)))[0]) for cells in columns}
    shown -= {"", "," * (separator == ",")}  # Between commas, a quoted 1,2 is likelier a list.
    return separator + (shown.pop() if len(shown) == 1 else "")


def _float(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        if _FORTRAN.fullmatch(cell):
            return _float(cell.lower().replace("d", "e"))
        return float.fromhex(cell) if _HEXADECIMAL.fullmatch(cell) else math.nan


def _bare(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """Take the currencies and the gaps between thousands off the cells, and list the currencies."""
    split = [without_currency(cell.strip()) for cell in cells]
    bare = [_GAP_IN_THOUSANDS.sub("", cell).replace("\u2212", "-") for cell, _ in split]
    return bare, sorted({currency for _, currency in split if currency})


def _decimal_mark(cells: Sequence[str]) -> str:
    """Return the mark that a column shows to be its decimal one: either, both or neither."""
    shown = set()
    for mark, other in ",.", ".,":
        marked = (c for c in cells if mark in c and c[-1].isdigit() and not _EITHER.fullmatch(c))
        if (first := next(marked, None)) is not None:
            groups = _GROUPED[mark].fullmatch
            shown.add(other if groups(first) and all(map(groups, marked)) else mark)
    return "".join(sorted(shown))


def _with_decimal_points(cells: Sequence[str], choices: Choices, is_money: bool) -> Sequence[str]:
    """Rewrite numbers with a decimal point and no grouping, by one rule for the whole column."""
    decimal = _decimal_mark(cells) or _guess_mark(cells, choices, is_money)
    if decimal == ",":
        if choices.marks == " ." and (comma := next((c for c in cells if "," in c), None)):
            choices.warnings.append(f"took the comma in {comma!r} for a decimal comma")
        choices.notes["numbers"] = "decimal commas"
        return [c.replace(".", "").replace(",", ".") if c[-1:].isdigit() else c for c in cells]
    if not any("," in cell for cell in cells):
        return cells
    is_point = decimal == "."
    choices.notes["numbers"] = "commas mark thousands" if is_point else "decimal commas and points"
    return [cell.replace(",", "" if is_point else ".") for cell in cells]


def _guess_mark(cells: Sequence[str], choices: Choices, is_money: bool) -> str:
    """Choose for a column of numbers such as 1.500, by the rest of its table, and warn of doubt."""
    separator, shown = choices.marks[0], choices.marks[1:]
    comma, point = (next((c for c in cells if m in c and _EITHER.fullmatch(c)), "") for m in ",.")
    decimal = shown or ("," if comma and separator != "," else ".")
    usual = "," if separator == ";" else "."
    if comma and (decimal != usual or (not shown and (separator != ";" or point))):
        meaning = "a decimal comma" if decimal == "," else "a mark of thousands"
        choices.warnings.append(f"took the comma in {comma!r} for {meaning}")
    elif point and (decimal != usual or (is_money and not shown)):
        meaning = "a decimal point" if decimal == "." else "a mark of thousands"
        choices.warnings.append(f"took the point in {point!r} for {meaning}")
    return decimal if comma or point else "."

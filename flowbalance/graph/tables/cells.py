"""What kind of value a cell's text is."""

import re
from typing import Any

import numpy as np

_NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_GROUPED = re.compile(r"[+\u2212-]?\d{1,3}(?:[., '\u00a0\u202f\u2019]\d{3})*(?:[.,]\d+)?", re.A)
_MISSING = frozenset(["", "na", "n/a", "nan", "null", "none", "-", "?"])
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$\u00a2-\u00a5\u20a0-\u20bf]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD"
    r"|SEK|NOK|DKK|kr\.?)"
)
_MONEY = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+\u2212])?\s*(?P<before>{_CURRENCY})?\s*(?P<late>[-\u2212])?"
    rf"(?P<digits>[.,]?\d(?:[\d.,'\u2019\s]*\d)?)(?:[.,]-+)?\s*(?P<after>{_CURRENCY})?(?(open)\))"
)


def as_text(values: Any) -> list[str]:
    """Write values as a file would hold them, so that the same rules can judge them."""
    if isinstance(values, np.ndarray):
        values = values.astype(str) if values.dtype.kind in "mM" else values.tolist()
    return [
        "" if value is None else str(value).removesuffix(".0" * isinstance(value, float))
        for value in values
    ]


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with a decimal point or comma."""
    return _NUMBER.fullmatch(cell) is not None


def is_amount(cell: str) -> bool:
    """Tell whether a cell is a number, perhaps with a currency or its thousands set apart."""
    if is_number(cell):
        return True
    plain = without_currency(cell)[0]
    return is_number(plain) or _GROUPED.fullmatch(plain) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell is a usual way to leave a number out."""
    return cell.lower() in _MISSING


def is_counting(cells: list[str]) -> bool:
    """Tell whether cells count up from 0 or from 1."""
    start = int(cells[:1] == ["1"])
    return bool(cells) and all(cell == str(i) for i, cell in enumerate(cells, start))


def without_currency(cell: str) -> tuple[str, str | None]:
    """Split money into its signed number and any currency. Accountants put a debit in brackets."""
    money = _MONEY.fullmatch(cell)
    if money is None:
        return cell, None
    is_negative = money["open"] or money["late"] or money["sign"] in ("-", "\u2212")
    return "-" * bool(is_negative) + money["digits"], money["before"] or money["after"]


def mostly_amounts(cells: list[str], at_least_half: bool = False) -> bool:
    """Tell whether most of the cells that are filled in are amounts."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and 2 * sum(map(is_amount, filled)) + at_least_half > len(filled)

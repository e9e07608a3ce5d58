"""Numbers that are no amounts: ids, times, years and flags. None is guessed to be the weight."""

import re

from flowbalance.graph.tables.cells import is_missing
from flowbalance.graph.tables.names import words_of

_ID = re.compile(
    r"(?:.* )?(?:(?:osm|[sfg]|uu|su|edge|link)?ids?|key|index|code|zip|label)|unnamed 0|1|"
)
_TIME = re.compile(r"(?:.* )?(?:time ?stamp|unix ?t(?:s|ime)|ts|date|year|month)(?: .*)?")
_FLAG = re.compile(
    r"(?:is|has) .*|(?:.* )?(?:flag|(?:un)?directed|required|(?:one|two) ?way|reversed)"
)
_AMOUNT = re.compile(
    r"amount|count|cost|value|weight|total|sum|flow|trips|volume|length|price|capacity|distance"
    r"|quantity|debt|balance|\b(?:per|owe[ds]?|qty|toll|fare|fee|eur|usd|gbp|km)\b"
)
_UNIX_TIME = re.compile(r"(?:[89]|1\d)\d{8}(?:\d{3}|\.\d+)?")  # 1995 to 2033, perhaps in ms
_YEAR_OR_DATE = re.compile(r"(?:19|20)\d\d(?:[01]\d[0-3]\d)?")
_COUNTED_ROWS = 20  # So many rows that count up by one are numbered.


def is_id_name(name: str) -> bool:
    """Tell whether a column's name says that it numbers the rows, or is empty as an index's is."""
    return _ID.fullmatch(" ".join(words_of(name))) is not None


def kind_of(name: str | None, cells: list[str]) -> str | None:
    """Say what a column of numbers holds, if its name or its values show that it is no amount."""
    words, cells = " ".join(words_of(name or "")), [c for c in cells if not is_missing(c)]
    if name is not None and is_id_name(name):
        return "ids"
    if _AMOUNT.search(words):
        return None
    is_telling = len(cells) > 2 or "time" in words
    if _TIME.fullmatch(words) or (is_telling and all(map(_UNIX_TIME.fullmatch, cells))):
        return "dates"
    if name is None:
        return None
    if is_telling and all(map(_YEAR_OR_DATE.fullmatch, cells)):
        return "dates"
    if _FLAG.fullmatch(words) or (is_telling and set(cells) == {"0", "1"}):
        return "flags"
    if len(cells) >= _COUNTED_ROWS and all(map(str.isdecimal, cells)):
        numbers = [int(cell[:30]) for cell in cells]
        return "ids" if numbers == list(range(numbers[0], numbers[0] + len(cells))) else None
    return None

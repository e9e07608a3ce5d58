"""Words that show a row to be the names of columns."""

import re

from flowbalance.graph.tables.cells import is_number
from flowbalance.graph.tables.names import find_endpoints, opposite_names
from flowbalance.io.text.rows import Row

_COLUMN_WORDS = re.compile(
    r"(?:source|target|from|to|start|end|parent|child|node|vertex|origin|destination|ego|alter"
    r"|followe[red]+|calle[re]|predator|prey|regulator|actor|user|friend)s?(?:[ _.]?(?:id|name))?",
    re.IGNORECASE,
)
_PAIRED_NAMES = re.compile(r"(.+?)[ _.]?(?:1\n\1[ _.]?2|(?<=[ _.])a\n\1[ _.]b)", re.IGNORECASE)


def names_endpoints(cells: list[str], below: list[Row]) -> bool:
    """Tell whether a row holds known names for the two ends of a link."""
    ends = find_endpoints(cells)
    if ends is None:
        return False
    # Letters such as u and v are names of nodes as often as of columns.
    letters = {cells[end] for end in ends if len(cells[end]) == 1}
    return not any(letters.intersection(row.cells) for row in below)


def sounds_like_names(cells: list[str], below: list[Row]) -> bool:
    """Recognise such headers as parent and child, or gene1 and gene2 above no other gene3."""
    if not below or len(cells) < 2 or any(map(is_number, cells)):
        return False
    if all(map(_COLUMN_WORDS.fullmatch, cells[:2])) or "weight" in map(str.lower, cells[2:]):
        return True
    if opposite_names(cells) and not any(opposite_names(row.cells) for row in below):
        return True
    paired = _PAIRED_NAMES.fullmatch("\n".join(cells[:2]))
    if paired is None:
        return False
    alike = re.compile(rf"{re.escape(paired[1])}[ _.]?(?:\d+|[a-z])", re.IGNORECASE)
    is_usual = len(paired[1]) > 1 or paired[1] in "VX"
    return is_usual and not any(alike.fullmatch(cell) for row in below for cell in row.cells[:2])

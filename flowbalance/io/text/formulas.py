"""Keeping a spreadsheet from running a name as a formula.

Such a name is written after an apostrophe. So is one that already looks escaped, which makes
`unescape_formula` the exact inverse of `escape_formula`.
"""

import re

_NUMBER = r"[+-](?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"

# Spreadsheets may skip leading blanks, and some accept the full-width signs.
_FORMULA = re.compile(
    rf"'*+(?!{_NUMBER}\Z)[\0-\x1f\s\ufeff]*+[-=+@\uff0d\uff1d\uff0b\uff20].", re.DOTALL
)


def escape_formula(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would run.

    Examples
    --------
    >>> escape_formula("=1+1"), escape_formula("-5"), escape_formula("Oslo")
    ("'=1+1", '-5', 'Oslo')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    """Remove the apostrophe that `escape_formula` adds, and no other.

    Examples
    --------
    >>> unescape_formula("'=1+1"), unescape_formula("'s-Hertogenbosch")
    ('=1+1', "'s-Hertogenbosch")
    """
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text

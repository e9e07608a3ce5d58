"""Character references, which GML, Pajek and XML files use within names."""

import re
from html.entities import name2codepoint

_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{2,8}));")
_CODE_POINTS = name2codepoint | {"apos": ord("'")}


def unescape(text: str) -> str:
    """Replace references such as ``&#34;`` and ``&amp;`` by their characters.

    `html.unescape` will not do: it drops control characters and reads ``R&reg`` as a reference.
    """
    return _REFERENCE.sub(_character, text) if "&" in text else text


def _character(match: re.Match[str]) -> str:
    decimal, hexadecimal, name = match.groups()
    code = _CODE_POINTS.get(name) if name else int(decimal or hexadecimal, 10 if decimal else 16)
    return match[0] if code is None or code > 0x10FFFF else chr(code)


def as_references(names: list[str], special: re.Pattern[str]) -> list[str]:
    """Write each character that `special` matches as a reference, such as ``&#34;``."""
    return [special.sub(_reference, name) for name in names]


def _reference(match: re.Match[str]) -> str:
    # igraph knows only the named ones in GML.
    return {"&": "&amp;", '"': "&quot;"}.get(match[0]) or f"&#{ord(match[0])};"

"""Labels for nodes that have both an id and a display name."""

import re
from collections import Counter
from collections.abc import Sequence
from html.entities import name2codepoint

from flowbalance.io.records import Request

_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{2,8}));")
_CODE_POINTS = name2codepoint | {"apos": ord("'")}


def distinct_names(names: Sequence[str | None], ids: Sequence[str], request: Request) -> list[str]:
    """Label each node by its name, else by its id, and add the id to a name that is shared."""
    nameless = (None, "") if names.count("") > 1 else (None,)
    labels = [
        node if name in nameless else str(name) for name, node in zip(names, ids, strict=True)
    ]
    uses = Counter(labels)
    if len(uses) == len(labels):
        return labels
    shared = next(label for label, count in uses.items() if count > 1)
    request.warnings.append(f"some nodes share a name, such as {shared!r}, so their ids were added")
    taken = set(uses)
    for i, label in enumerate(labels):
        if uses[label] > 1:
            while labels[i] in taken:
                labels[i] += f" ({ids[i]})"
            taken.add(labels[i])
    return labels


def unescape(text: str) -> str:
    """Replace references such as ``&#34;`` and ``&amp;`` by their characters.

    `html.unescape` will not do: it drops control characters and reads ``R&reg`` as a reference.
    """
    return _REFERENCE.sub(_character, text) if "&" in text else text


def _character(match: re.Match[str]) -> str:
    decimal, hexadecimal, name = match.groups()
    code = _CODE_POINTS.get(name) if name else int(decimal or hexadecimal, 10 if decimal else 16)
    return match[0] if code is None or code > 0x10FFFF else chr(code)

"""The names by which a table of links calls its two ends."""

import re
from collections.abc import Sequence

# Where a table has several of these pairs, the earliest wins.
_ENDPOINTS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("sender", "recipient"),
    ("sender", "receiver"),
    ("exporter", "importer"),
    ("citing", "cited"),
    ("debtor", "creditor"),
    ("payer", "payee"),
    ("tail", "head"),
    ("u", "v"),
)
_SUFFIXES = ("", "id", "node", "nodeid", "vertex", "name", "label")


def find_endpoints(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of the source and target columns, or None if no names say so.

    Case, spaces and punctuation are ignored, and both names may end in a word such as "id".

    Examples
    --------
    >>> find_endpoints(["count", "ToNodeId", "FromNodeId"])
    (2, 1)
    """
    words = [re.sub(r"[\W_]", "", name).casefold() for name in names]
    for source, target in _ENDPOINTS:
        for suffix in _SUFFIXES:
            if words.count(source + suffix) == words.count(target + suffix) == 1:
                return words.index(source + suffix), words.index(target + suffix)
    return None

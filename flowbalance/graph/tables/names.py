"""Finding columns by their names, and the names by which a table calls the ends of a link."""

import re
from collections.abc import Sequence
from typing import Any

from flowbalance.errors import ReadError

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
_OPPOSITES = {
    **dict.fromkeys(["source", "src", "origin"], ("target", "dst", "dest", "destination")),
    "start": ("end",),
    "from": ("to",),
    "init": ("term",),
}
_NOT_NODES = re.compile(r"time|date|year|\b(?:day|at|lat\w*|lo?ng?\w*|port|type|x|y)\b")
_SUFFIXES = ("", "id", "node", "nodeid", "vertex", "name", "label")


def find_name(names: Sequence[Any], wanted: Any) -> Any:
    """Return the one name that is `wanted`, or else is so but for its letter case, or else None."""
    if not (found := [name for name in names if name == wanted]):
        plain = str(wanted).strip().casefold()
        found = [name for name in names if str(name).strip().casefold() == plain]
    if len(found) > 1:
        raise ReadError(f"{len(found)} columns are named {wanted!r}: {', '.join(map(repr, found))}")
    return found[0] if found else None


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


def words_of(name: str) -> tuple[str, ...]:
    """Split a name such as "startStation_id" into its words, in lower case."""
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def opposite_names(names: Sequence[str]) -> list[tuple[int, int]]:
    """Return the pairs of columns with names such as start_station and end_station."""
    words = list(map(words_of, names))
    column = {name: i for i, name in enumerate(words)}
    return [
        (i, column[other])
        for i, name in enumerate(words)
        if len(name) > 1 and not _NOT_NODES.search(" ".join(name))
        for at, word in enumerate(name)
        for opposite in _OPPOSITES.get(word, ())
        if (other := (*name[:at], opposite, *name[at + 1 :])) in column
    ]

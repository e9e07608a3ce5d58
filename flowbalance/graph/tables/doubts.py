"""Warnings about what a table holds, whatever it was read from."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.tables.cells import as_text
from flowbalance.phrases import counted

_WITH_TAIL = re.compile(r"(?m)^(-?\d++(?=\.)|\w++(?=:))(?:\.0+|:)$")  # 7.0, or a: before a's links
# Marks beside a letter. Between digits, and as a sign at the end, they tell names apart.
_PUNCTUATION = re.compile(r"[ ._,'-](?:(?<=[^\W\d_].)|(?=[^\W\d_]))(?!(?<=-)$)[ ._,'-]*", re.M)
ZERO_ROWS = "of weight 0"


def name_warnings(labels: list[Any]) -> Iterator[str]:
    """Yield a warning for each way in which two names may be meant as one."""
    names = labels if set(map(type, labels)) == {str} else [x for x in labels if isinstance(x, str)]
    joined = "\n".join(names)
    has_tails = ".0" in joined or ":\n" in joined
    known = set(names if has_tails or len(names) < len(labels) or not joined.isascii() else ())
    for label in labels if len(names) < len(labels) else ():
        if not isinstance(label, str) and (text := as_text([label])[0]) in known:
            yield f"took the number {label} and the text {text!r} for two nodes; give both one type"
            return
    if not all(names):
        yield "took the empty names for one node named ''"
    for name in () if joined.isascii() else names:
        plain = unicodedata.normalize("NFKC", name)
        if plain != name and plain in known:
            yield f"took {name!a} and {plain!a} for two nodes, though they look alike"
            return
    for match in _WITH_TAIL.finditer(joined if has_tails else ""):
        if match[1] in known:
            yield f"took {match[0]!r} and {match[1]!r} for two nodes, since names stay as typed"
            return
    # Names that differ without any of their marks are spared the pattern, which is slow.
    bare = joined.casefold().encode(errors="surrogatepass").translate(None, b" ._,'-").split(b"\n")
    if len(set(bare)) == len(bare):
        return
    plain_names = _PUNCTUATION.sub("", joined.casefold()).split("\n")
    if len(plain_names) == len(names) > len(set(plain_names)):
        first: dict[str, str] = {}
        pairs = [
            (first[p], n)
            for p, n in zip(plain_names, names, strict=True)
            if first.setdefault(p, n) != n
        ]
        yield (
            f"took {pairs[0][0]!r} and {pairs[0][1]!r} for two nodes, though they differ only in "
            f"case, spacing or punctuation ({len(pairs):,} such in all)"
        )


def weight_warnings(weight: NDArray[Any] | None) -> Iterator[str]:
    """Warn of rows that are links in the table, but may mean that there is none."""
    if weight is not None and (count := len(weight) - int(np.count_nonzero(weight))):
        yield (
            f"kept {counted(count, 'row')} {ZERO_ROWS}, which link balancing counts as "
            "links; if 0 means no link, drop those rows first, as with table[table.weight != 0]"
        )

"""The text under which each node is written."""

import re
from collections import Counter
from typing import Any

from numpy.typing import NDArray

from flowbalance.graph.labels import show
from flowbalance.io.labels import typed_labels

# No text file holds these: readers take NUL for binary data, and UTF-8 has no lone surrogates.
NOT_IN_TEXT = re.compile("[\0\ud800-\udfff]")


def node_names(
    labels: NDArray[Any],
    unwritable: re.Pattern[str],
    losses: list[str],
    *,
    allow_empty: bool = True,
) -> list[str]:
    """Return a distinct text for each label, and add to `losses` how it will read back changed.

    A character that `unwritable` matches is spelled as its Python escape.
    """
    items = labels.tolist()
    texts = list(map(str, items))
    if labels.dtype != object:
        return texts

    names = spelled_out(texts, unwritable, losses)
    if not allow_empty and "" in names:
        names = [name or "(empty)" for name in names]
        losses.append("the empty name would be lost in this format, so it was written as '(empty)'")
    if len(set(names)) < len(names):
        distinct = _told_apart(names, items)
        changed = [i for i, name in enumerate(names) if name != distinct[i]]
        losses.append(
            f"different nodes have the same text, so {show(items[changed[0]])} was written as "
            f"{distinct[changed[0]]!r}{_in_all(changed)}"
        )
        names = distinct

    back = typed_labels(names).tolist()
    retyped = [
        i
        for i, label in enumerate(items)
        if names[i] == texts[i] and (isinstance(label, float | bool) or back[i] != label)
    ]
    if retyped:
        losses.append(
            f"a file holds labels as text, so {show(items[retyped[0]])} will read back as "
            f"{back[retyped[0]]!r}{_in_all(retyped)}"
        )
    return names


def spelled_out(texts: list[str], unwritable: re.Pattern[str], losses: list[str]) -> list[str]:
    """Spell each character that `unwritable` matches as its escape, and add that to `losses`."""
    if not unwritable.search(" ".join(texts)):
        return texts
    spelled = [unwritable.sub(lambda match: ascii(match[0])[1:-1], text) for text in texts]
    changed = [text for text, new in zip(texts, spelled, strict=True) if text != new]
    losses.append(
        f"this format cannot hold a character of the name {changed[0]!r}, so its escape was "
        f"written instead{_in_all(changed)}"
    )
    return spelled


def _told_apart(names: list[str], labels: list[Any]) -> list[str]:
    """Number the repeats of a name. A node whose label is exactly that text keeps it."""
    taken, uses, distinct = set(names), Counter[str](), list(names)
    for i in sorted(range(len(names)), key=lambda i: names[i] != labels[i]):
        uses[names[i]] += 1
        if uses[names[i]] > 1:
            while (name := f"{names[i]} ({uses[names[i]]})") in taken:
                uses[names[i]] += 1
            taken.add(name)
            distinct[i] = name
    return distinct


def _in_all(cases: list[Any]) -> str:
    return f" ({len(cases):,} such nodes in all)" if len(cases) > 1 else ""

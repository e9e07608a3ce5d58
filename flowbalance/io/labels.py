"""From the names and ids in a file to the labels of nodes."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.tables.links import Numbered
from flowbalance.io.records import Request

# Exactly the texts that str(int(text)) gives back, short of Python's limit on digits.
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")


def typed_labels(names: Sequence[str]) -> NDArray[Any]:
    """Return integers if every name is written as a plain integer, else the names as typed."""
    if not all(map(_PLAIN_INTEGER.fullmatch, names)):
        return np.array(names, dtype=object)
    values = list(map(int, names))
    try:
        return np.array(values, dtype=np.int64)
    except OverflowError:
        return np.array(values, dtype=object)


def numbered(source: NDArray[np.int64], target: NDArray[np.int64], names: list[str]) -> Numbered:
    """Label ends that are positions among distinct names, and put integers in rising order."""
    labels = typed_labels(names)
    if not names or isinstance(labels[0], str):
        return source, target, labels
    labels, rank = np.unique(labels, return_inverse=True)
    return rank[source], rank[target], labels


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

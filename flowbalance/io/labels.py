"""From columns of labels to node numbers."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.tables.links import Numbered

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


def number_names(source: list[str], target: list[str]) -> tuple[NDArray[np.int64], list[str]]:
    """Return the number of each source and target in turn, and the name of each number."""
    ends = source + target
    ends[::2], ends[1::2] = source, target
    number = {name: i for i, name in enumerate(dict.fromkeys(ends))}
    return np.fromiter(map(number.__getitem__, ends), np.int64, len(ends)), list(number)


def renumbered(ends: NDArray[np.int64], names: list[str]) -> Numbered:
    """Make one node of equal names, and put integers in rising order.

    `ends` holds the position in `names` of each link's source and target in turn.
    """
    if len(distinct := dict.fromkeys(names)) < len(names):
        number = {name: i for i, name in enumerate(distinct)}
        ends, names = np.array([number[name] for name in names])[ends], list(distinct)
    return labelled(ends[::2].copy(), ends[1::2].copy(), names)


def labelled(source: NDArray[np.int64], target: NDArray[np.int64], names: list[str]) -> Numbered:
    """Turn distinct names into labels, and put integers in rising order."""
    labels = typed_labels(names)
    if not names or isinstance(labels[0], str):
        return source, target, labels
    labels, rank = np.unique(labels, return_inverse=True)
    return rank[source], rank[target], labels

"""From columns of labels to node numbers."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbered = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[Any]]

_BLOCK = 1 << 16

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


def number_text(source: list[str], target: list[str]) -> Numbered:
    """Number the nodes: integers in rising order, names in order of first appearance."""
    ends = source + target
    ends[::2], ends[1::2] = source, target
    number = {name: i for i, name in enumerate(dict.fromkeys(ends))}
    nodes = np.fromiter(map(number.__getitem__, ends), np.int64, len(ends))
    labels = typed_labels(list(number))
    if not isinstance(labels[0], str):
        labels, rank = np.unique(labels, return_inverse=True)
        nodes = rank[nodes]
    return nodes[::2].copy(), nodes[1::2].copy(), labels


def number_integers(source: NDArray[np.int64], target: NDArray[np.int64]) -> Numbered:
    """Number nodes with non-negative ids in rising order, in memory linear in the links.

    The two arrays may be overwritten.
    """
    top = int(max(source.max(), target.max()))
    if top > 8 * len(source):
        labels, nodes = np.unique(np.concatenate([source, target]), return_inverse=True)
        return nodes[: len(source)], nodes[len(source) :], labels

    used = np.zeros(top + 1, dtype=bool)
    used[source] = used[target] = True
    labels = np.flatnonzero(used)
    if len(labels) <= top:
        rank = np.cumsum(used, dtype=np.min_scalar_type(top)) - used
        for start in range(0, len(source), _BLOCK):
            for block in source[start : start + _BLOCK], target[start : start + _BLOCK]:
                block[:] = rank.take(block)
    return source, target, labels

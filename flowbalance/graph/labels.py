"""The caller's names for nodes, and their translation to and from node numbers."""

import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError

_INT64_MAX = np.iinfo(np.int64).max


def label_array(labels: Iterable[Any]) -> NDArray[Any]:
    """Copy labels to a 1-D array: int64 if all are integers that fit, else Python objects."""
    if isinstance(labels, range) and max(abs(labels.start), abs(labels.stop)) <= _INT64_MAX:
        return np.arange(labels.start, labels.stop, labels.step, dtype=np.int64)
    if isinstance(labels, np.ndarray):
        if labels.ndim == 1 and labels.dtype.kind in "iu" and labels.max(initial=0) <= _INT64_MAX:
            return np.array(labels, dtype=np.int64)
        # tolist would turn fine-grained times into bare integers.
        labels = labels if labels.dtype.kind in "mM" else labels.tolist()
    items = list(labels)
    if all(kind is int or issubclass(kind, np.integer) for kind in set(map(type, items))):
        try:
            return np.fromiter(map(int, items), dtype=np.int64, count=len(items))
        except OverflowError:
            pass
    return np.fromiter(items, dtype=object, count=len(items))


def show(label: Any) -> str:
    """Write a label for a message, without the type name in NumPy's scalar reprs."""
    return printable(repr(label.item() if isinstance(label, np.number | np.str_) else label))


def listed(texts: Iterable[str], most: int) -> str:
    """Join texts for a message, with dots in place of all but the first `most`."""
    items = list(islice(texts, most + 1))
    return ", ".join(items[:most] + ["..."] * (len(items) > most))


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal, break a line or reorder it."""
    if text.isprintable():
        return text
    return "".join(letter if _is_harmless(letter) else ascii(letter)[1:-1] for letter in text)


def _is_harmless(letter: str) -> bool:
    # The two joiners are part of the spelling of Persian, Indic scripts and emoji.
    return letter.isprintable() or letter in "\u200c\u200d" or unicodedata.category(letter) == "Zs"


def unique_labels(labels: Iterable[Any]) -> NDArray[Any]:
    """Return `label_array(labels)`, refusing labels that cannot tell the nodes apart."""
    if isinstance(labels, str) or not np.iterable(labels):
        raise GraphError(f"labels must be a sequence with one label per node, not {labels!r}")
    array = label_array(labels)
    if array.dtype != object and (array[1:] > array[:-1]).all():
        return array
    distinct, numbers = number_nodes(array)
    if len(distinct) < len(array):
        repeated = distinct[np.bincount(numbers).argmax()]
        raise GraphError(f"node labels must be unique, but {show(repeated)} names several nodes")
    return array


def number_nodes(mentions: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Return the distinct labels of a label array, and the node number of each of its entries.

    Integers are numbered in increasing order, and other labels as they first appear.
    """
    if mentions.dtype != object:
        distinct, numbers = np.unique(mentions, return_inverse=True)
        return distinct, numbers.astype(np.int64, copy=False)
    items = mentions.tolist()
    try:
        number = {label: i for i, label in enumerate(dict.fromkeys(items))}
    except TypeError as error:
        raise GraphError(f"a node label must be hashable ({error})") from None
    return label_array(number), np.fromiter(map(number.__getitem__, items), np.int64, len(items))


def find_nodes(wanted: NDArray[Any], labels: NDArray[Any]) -> NDArray[np.int64]:
    """Return where in `labels` each wanted label stands, or -1 if it is not there."""
    if wanted.dtype != object and labels.dtype != object and len(labels):
        order = np.argsort(labels)
        nearest = order[np.searchsorted(labels, wanted, sorter=order).clip(max=len(labels) - 1)]
        return np.where(labels[nearest] == wanted, nearest, -1)
    number = {label: i for i, label in enumerate(labels.tolist())}
    try:
        return np.array([number.get(label, -1) for label in wanted.tolist()], dtype=np.int64)
    except TypeError as error:
        raise GraphError(f"a node label must be hashable ({error})") from None

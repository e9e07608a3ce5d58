"""Columns and attributes that look like part of a problem, and that it does not use."""

import re
from collections.abc import Iterable
from typing import Any

from flowbalance.errors import warn
from flowbalance.graph.access import reading_notes
from flowbalance.graph.adapters.origin import Origin
from flowbalance.graph.adapters.table import TableOrigin
from flowbalance.graph.labels import show
from flowbalance.graph.tables.cells import as_text, mostly_amounts
from flowbalance.graph.tables.kinds import kind_of
from flowbalance.graph.tables.names import words_of
from flowbalance.graph.tables.roles import SAMPLE_ROWS
from flowbalance.phrases import Text, advise, option

_WORDS = {
    "cost": r"costs?|prices?|tolls?|fares?|fees?",
    "capacity": r"caps?|capacit(?:y|ies)|upper|ub|limit|max(?:imum)?(?= flow|$)",
    "lower": r"lower|lb|^min(?:imum)?(?= flow|$)",
    "supply": r"suppl(?:y|ies)|demands?",
    "amount": r"amounts?|weights?|values?|counts?|debts?|owe[ds]?|volumes?|flows?|trips|quantity",
}


def named_like(role: str, names: Iterable[Any]) -> list[Any]:
    """Return the names that have a usual word for the cost, a bound, the supply or the amount."""
    pattern = rf"\b(?:{_WORDS[role]})\b"
    return [name for name in names if re.search(pattern, " ".join(words_of(str(name))))]


def amounts_in(origin: Origin, names: Iterable[Any]) -> list[Any]:
    """Return those link attributes that hold numbers, and are not named as ids, dates or flags."""
    return [
        name
        for name in names
        if isinstance(name, str)
        and kind_of(name, []) is None
        and mostly_amounts(as_text(origin.link_column(name)[:SAMPLE_ROWS]))
    ]


def warn_of_unused(names: list[Any], instead: str, keyword: str) -> None:
    """Say what is done `instead` of using some attributes, and which option would use one."""
    if names:
        listing = ", ".join(map(show, names[:8])) + ", ..." * (len(names) > 8)
        verb = "is" if len(names) == 1 else "are"
        warn(
            f"{instead}, and {listing} {verb} not used. Pass "
            + option(keyword, names[0])
            + " to use that"
        )


def warn_if_unweighted(origin: Origin) -> None:
    """Name the amounts of a graph in which weights were looked for, and none were found."""
    is_missed = origin.digraph.weight is None and origin.weight_name is not None
    if not is_missed or isinstance(origin, TableOrigin):  # A table has said so as it was read.
        return
    names, note = origin.link_names(), reading_notes(origin.digraph).get("weight")
    if note is not None and "weight" in Text(note).options:
        warn(
            "no weights were read; "
            + advise("set {weight} to choose")
            + note.partition("choose")[2]
        )
    elif note != "none":  # A file's numbers may have been taken for dates or flags.
        names = names if note else named_like("amount", names)
        warn_of_unused(amounts_in(origin, names), "every link weighs 1", "weight")


def warn_of_unused_costs(origin: Origin, instead: str, keyword: str) -> None:
    """Name the link attributes that are called costs, for a problem that was given none."""
    if names := [name for name in origin.link_names() if "cost" in words_of(str(name))]:
        warn_of_unused(amounts_in(origin, names), instead, keyword)

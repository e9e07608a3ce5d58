"""The check that a problem's numbers are the caller's, with no code of the reader of arguments.

It looks up one link or node at a time in what the caller gave, as a person would.
"""

import math
from collections.abc import Callable
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from flowbalance.errors import VerificationError
from flowbalance.exact import UNLIMITED, Numbers
from flowbalance.graph.access import describe_link
from flowbalance.graph.foreign import is_instance, is_sparse
from flowbalance.graph.labels import show

_LOOKED_UP = 500  # Evenly spaced. A fault of reading is rarely confined to a few links.


class Reading(NamedTuple):
    """A copy of the argument `what` for the graph `origin`, and the `values` read from it."""

    origin: Any
    what: str
    given: Any
    default: float | None
    values: Numbers
    precision: float  # the relative error of the type that the numbers came in
    is_per_node: bool = False

    def check(self) -> None:
        """Raise VerificationError if a value is not the one that was given."""
        graph = self.origin.digraph
        count = graph.n_nodes if self.is_per_node else graph.n_links
        values, stated = np.broadcast_to(self.values, count), self._look_up()
        for i in range(0, count, count // _LOOKED_UP + 1):
            given, read = stated(i), values[i].item()
            given = given.item() if isinstance(given, np.generic) else given
            if given is None or (type(given) is not str and not isinstance(given, Number)):
                given = self.default
            if type(given) is str:  # Only digits mean the same in every table.
                given = int(given) if given.isdecimal() else read
            if given == read or (given != given and (read != read or read == self.default)):
                continue
            if read == (UNLIMITED if given == math.inf else float(given)) and (
                type(read) is float or given == math.inf
            ):
                continue
            where = f"node {show(graph.labels[i])}" if self.is_per_node else describe_link(graph, i)
            raise VerificationError(f"{self.what} is {given} for {where}, but was read as {read}")

    def _look_up(self) -> Callable[[int], Any]:
        origin, given, graph = self.origin, self.given, self.origin.digraph
        labels, is_series = graph.labels, is_instance(given, "pandas", "Series")
        if isinstance(given, str):
            given = origin.link_column(given)
        elif self.is_per_node and (is_series or isinstance(given, dict)):
            given = dict(
                given.groupby(level=0).sum() if is_series and given.index.has_duplicates else given
            )
            return lambda node: given.get(labels[node])
        elif is_series and is_instance(getattr(origin, "index", None), "pandas", "Index"):
            if given.index.equals(origin.index):
                return given.iloc[origin.rows()].iloc.__getitem__
            if given.index.nlevels == origin.index.nlevels:
                return lambda link: given.get(origin.row(link))
        if isinstance(given, dict) or (is_series and given.index.nlevels > 1):
            given, keys, are_two_way = dict(given), origin.link_keys(), origin.are_two_way()

            def by_link(link: int) -> Any:
                u, v = labels[graph.source[link]], labels[graph.target[link]]
                orders = [(u, v), (v, u)] if are_two_way[link] else [(u, v)]
                names = [(*order, keys[link]) for order in orders] + orders
                return next((given[name] for name in names if name in given), None)

            return by_link
        if is_instance(given, "pandas", "DataFrame"):
            given, names = given.rename(index=str, columns=str), list(map(str, labels.tolist()))
            return lambda link: given.at[names[graph.source[link]], names[graph.target[link]]]
        if not np.iterable(given) and not is_sparse(given):
            return lambda _: given[()] if isinstance(given, np.ndarray) else given
        if is_sparse(given) or (len(given) and np.ndim(given[:1]) == 2):
            matrix = given.tocsr() if is_sparse(given) else np.asarray(given)
            return lambda link: matrix[graph.source[link], graph.target[link]]
        return (given.iloc if is_series else given).__getitem__

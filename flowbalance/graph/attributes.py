"""What a graph carries besides its links and weights."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Columns = dict[Any, NDArray[Any]]
"""Values by name, one per link or one per node. A missing one is None, in an array of objects."""


class Attributes(NamedTuple):
    """Those of the links, of the nodes and of the graph. They are never changed in place."""

    links: Columns
    nodes: Columns
    graph: dict[Any, Any]
    weight_name: Any = None  # of the link attribute from which the weights were read

    def with_weights(self, weights: NDArray[Any], links: Any = slice(None)) -> "Attributes":
        """Set that attribute on some links, so that it agrees with their new weights."""
        if self.weight_name not in self.links:
            return self
        values = self.links[self.weight_name]
        values = values.astype(object) if isinstance(links, np.ndarray) else weights.copy()
        values[links] = weights[links]
        return self._replace(links=self.links | {self.weight_name: values})

    def of_links(self, chosen: Any, n_added: int = 0) -> "Attributes":
        """Keep the chosen links, and append some that have no values."""
        links = {name: padded(values[chosen], n_added) for name, values in self.links.items()}
        return self._replace(links=links)

    def of_nodes(self, chosen: Any) -> "Attributes":
        """Keep the chosen nodes."""
        return self._replace(nodes={name: values[chosen] for name, values in self.nodes.items()})


NO_ATTRIBUTES = Attributes({}, {}, {})


def padded(values: NDArray[Any], count: int) -> NDArray[Any]:
    """Append missing values."""
    return np.append(values.astype(object), np.full(count, None)) if count else values


def column_of(values: Sequence[Any]) -> NDArray[Any]:
    """Hold Python values in an array, of numbers if they are all of one such type."""
    kinds = set(map(type, values))
    if any(issubclass(kind, np.number | np.bool_) for kind in kinds):
        return column_of([v.item() if isinstance(v, np.number | np.bool_) else v for v in values])
    if len(kinds) == 1 and kinds <= {int, float, bool}:
        array = np.array(values)
        if array.dtype == np.dtype(kinds.pop()):
            return array
    return np.fromiter(values, object, len(values))


def as_records(columns: Columns, count: int) -> Iterator[dict[Any, Any]]:
    """Yield the values that each of `count` links or nodes has."""
    rows = zip(*(c.tolist() for c in columns.values()), strict=True) if columns else [()] * count
    for row in rows:
        yield {name: value for name, value in zip(columns, row, strict=True) if value is not None}


def columns_of(records: Sequence[Mapping[Any, Any]]) -> Columns:
    """Turn the values that each link or node has into columns."""
    names = dict.fromkeys(chain.from_iterable(records))
    return {name: column_of([record.get(name) for record in records]) for name in names}

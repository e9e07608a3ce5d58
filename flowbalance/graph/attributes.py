"""What a graph carries besides its links and weights."""

from collections.abc import Collection, Iterator, Mapping, Sequence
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
    verbatim: Columns = {}  # noqa: RUF012 (the text of the numbers in some link attributes)
    rows: NDArray[Any] | None = None  # of each link in its table, if a message may need that
    marks: str = ","  # how that table writes numbers: see `Choices`
    edges: NDArray[np.int64] | None = None  # of each link: see `tables.edges`

    def with_column(self, name: Any, values: NDArray[Any]) -> "Attributes":
        """Set a link attribute."""
        verbatim = {other: cells for other, cells in self.verbatim.items() if other != name}
        return self._replace(links=self.links | {name: values}, verbatim=verbatim)

    def with_weights(self, weights: NDArray[Any], links: Any = slice(None)) -> "Attributes":
        """Make the attribute of the weights agree with their new values on some links."""
        name = "weight" if self.weight_name is None else self.weight_name
        values, verbatim = weights.copy(), dict(self.verbatim)
        if not isinstance(links, np.ndarray):
            verbatim.pop(name, None)
        elif name in verbatim:
            verbatim[name] = verbatim[name].astype(object)
            verbatim[name][links] = None
        if self.weight_name not in self.links:
            return self._replace(verbatim=verbatim)
        if isinstance(links, np.ndarray) and self.links[name].dtype == object:
            values = self.links[name].copy()
            values[links] = weights[links]
        return self._replace(links=self.links | {name: values}, verbatim=verbatim)

    def of_links(self, chosen: Any, n_added: int = 0) -> "Attributes":
        """Keep the chosen links, and append some that have no values."""
        links, verbatim = (
            {name: padded(values[chosen], n_added) for name, values in columns.items()}
            for columns in (self.links, self.verbatim)
        )
        rows = None if self.rows is None or n_added else self.rows[chosen]
        edges = None if self.edges is None else np.append(self.edges[chosen], np.full(n_added, -1))
        return self._replace(links=links, verbatim=verbatim, rows=rows, edges=edges)

    @property
    def are_any(self) -> bool:
        return (
            bool(self.links or self.nodes or self.graph or self.verbatim) or self.edges is not None
        )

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


def free_name(name: Any, taken: Collection[Any], suffix: str) -> Any:
    """Add the suffix to a name for as long as it is taken."""
    while name in taken:
        name = f"{name}{suffix}"
    return name

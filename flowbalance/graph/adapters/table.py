"""Data frames with a row for each link, in and out."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.graph.access import labels_of
from flowbalance.graph.adapters.frames import ArrowFrame, PandasFrame
from flowbalance.graph.adapters.origin import Origin, no_such_attribute
from flowbalance.graph.attributes import Attributes, Columns, column_of
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.labels import show
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.links import Table, TableLinks
from flowbalance.graph.tables.names import find_endpoints, find_name
from flowbalance.graph.tables.roles import (
    SAMPLE_ROWS,
    Heading,
    Roles,
    assign_roles,
    chosen_ends,
    guess_ends,
)
from flowbalance.phrases import advise


class TableOrigin(Origin):
    """A table of links, from pandas, Arrow, Polars or DuckDB."""

    def __init__(self, frame: PandasFrame | ArrowFrame, choices: Choices) -> None:
        levels, names = list(getattr(frame.index, "names", [])), list(map(str, frame.names))
        if (find_endpoints(list(map(str, levels))) and not find_endpoints(names)) or (
            choices.source in list(map(str, levels)) and choices.source not in names
        ):
            frame = PandasFrame(frame.unwrapped(), levels)  # As from OSMnx.
        self._frame = frame
        self.index: Any = frame.index
        roles = _roles(frame, choices)
        self._links = links = TableLinks(Table(frame.names, frame, frame.index), roles, choices)
        for message in choices.warnings:
            warn(message)
        self.weight_name = "weight" if roles.weight is None else frame.names[roles.weight]
        ends = links.source, links.target
        super().__init__(Digraph._trusted(*ends, links.weight, len(links.labels), links.labels))

    def detach(self) -> None:
        self._frame.detach()

    def link_names(self) -> list[Any]:
        return [name for i, name in enumerate(self._frame.names) if i not in self._links.roles[:2]]

    def _link_column(self, name: Any) -> NDArray[Any]:
        return self._links.column(self._frame.names.index(name))

    def row(self, link: int) -> Any:
        return self._links.row(link)

    def rows(self) -> NDArray[np.int64]:
        """Return the position of each link's row."""
        two_way = self._links.two_way
        return two_way.rows if two_way else np.arange(self.digraph.n_links)

    def edges(self) -> NDArray[np.int64] | None:
        return self._links.edges

    def attributes(self) -> Attributes:
        return self._links.attributes()

    def with_link_columns(self, columns: Columns) -> Any:
        return self._table(np.arange(self.digraph.n_links), np.empty((0, 2), np.int64), columns)

    def _reweighted(
        self, weights: NDArray[Any], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        return self._table(links, added, {self.weight_name: weights})

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        return self._table(links, added, {})

    def _table(self, links: NDArray[np.int64], added: NDArray[np.int64], columns: Columns) -> Any:
        frame, roles = self._frame.take(self.rows()[links]), self._links.roles
        if two_way := self._links.two_way:
            for position in *roles[:2], *two_way.changed:
                frame.replace(position, self._links.column(position)[links])
        if len(added):
            given = dict(zip(roles[:2], labels_of(self.digraph, added).T.tolist(), strict=True))
            if roles.weight is not None:
                given[roles.weight] = [1] * len(added)
            frame.extend(given, len(added))
        for name, values in columns.items():
            if name in frame.names:
                frame.replace(frame.names.index(name), values)
            else:
                frame.add(name, values)
        return frame.unwrapped()


def _roles(frame: PandasFrame | ArrowFrame, choices: Choices) -> Roles:
    """Choose as for a file. A column that is labelled with a number goes by that label."""
    labels, weight = frame.names, choices.weight
    first = frame.take(np.arange(min(len(frame.index), SAMPLE_ROWS)))
    top = [column_of(first[i].tolist()) for i in range(len(labels))]
    heading = Heading.of(None if labels == list(range(len(labels))) else labels, top)
    own = replace(choices)
    own.source, own.target = (
        labels.index(x) if x in labels else x for x in (choices.source, choices.target)
    )
    if weight != "auto":
        if (name := find_name(labels, "weight" if weight is None else weight)) is not None:
            own.weight = labels.index(name)
        elif weight in (None, "weight"):
            own.weight = None
        elif not isinstance(weight, int):
            raise no_such_attribute(weight, labels)
    ends = chosen_ends(heading, own) or guess_ends(heading, own) or _first_two(labels, top, own)
    if ends is None:
        raise GraphError(heading.unknown_ends("give its rows the labels of its columns").cause)
    roles = assign_roles(heading, ends, own)
    skipped = [*ends, *(labels.index(n) for n in getattr(frame.index, "names", []) if n in labels)]
    unused = [
        show(labels[i])
        for i, values in enumerate(top)
        if i not in skipped
        and not any(isinstance(v, bool) for v in values[:1].tolist())
        and heading.holds_amounts(i)
    ]
    is_undecided = weight not in (None, "auto") or "choose" in choices.notes["weight"]
    if unused and is_undecided and roles.weight is None:
        choices.warnings.append(
            f"the table has no 'weight' column, so it is read as unweighted, without "
            f"{', '.join(unused)}. Pass weight={unused[0]} to use that, or weight=None"
        )
    return roles


def _first_two(
    labels: list[Any], top: list[NDArray[Any]], choices: Choices
) -> tuple[int, int] | None:
    """Go by the types: take the first two columns if no other has as good a claim."""
    kinds = [values.dtype.kind for values in top]
    if len(kinds) < 2 or choices.weight in (0, 1) or kinds[0] != kinds[1] or kinds[0] in "fb":
        return None
    others = [kind for i, kind in enumerate(kinds) if i > 1 and i != choices.weight]
    if kinds[0] in others and kinds[2:] != ["i"]:
        return None
    if labels[:2] != [0, 1]:
        choices.warnings.append(
            f"took links to run from column {show(labels[0])} to column {show(labels[1])}; "
            + advise("set {source} and {target} to choose")
        )
    return 0, 1

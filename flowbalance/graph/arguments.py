"""The one reader of arguments that have a value for each link, or for each node."""

import math
import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.exact import Numbers
from flowbalance.graph.access import describe_link, numbers_of
from flowbalance.graph.adapters.origin import Origin, no_such_attribute
from flowbalance.graph.adapters.table import TableOrigin
from flowbalance.graph.attributes import column_of
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.foreign import is_instance, is_sparse
from flowbalance.graph.labels import show
from flowbalance.graph.numbers import as_array, as_numbers
from flowbalance.graph.readings import Reading
from flowbalance.graph.tables.two_way import as_flags
from flowbalance.phrases import option

PerLink: TypeAlias = ArrayLike | str | Mapping[Any, Any]
"""A number, an attribute's name, a sequence, a Series, a mapping by link, or a matrix."""

PerNode: TypeAlias = ArrayLike | Mapping[Any, Any]
"""A mapping or a Series by label, or one value per node."""


def per_link(
    origin: Origin,
    given: Any,
    what: str,
    default: float | None,
    *,
    may_be_infinite: bool = False,
    is_flag: bool = False,
) -> Numbers:
    """Read the argument `what` as one number for all links (0-D), or one for each.

    A missing value gets the `default`, and is an error if there is none.
    """
    if given is None and default is not None:
        return np.array(default)
    graph, given = origin.digraph, _snapshot(given, what)
    values = link_values(origin, given, what)
    values = as_flags(values) if is_flag else values
    name = option(what) + f" {given!r}" if isinstance(given, str) and given != what else what

    def place(link: int) -> str:
        row = origin.row(link) if isinstance(given, str) else None
        where = f" for the {origin.item} {describe_link(graph, link)}" if values.ndim else ""
        return where if row is None else f" in row {show(row)},{where}"

    if values.dtype.hasobject and (gaps := _gaps(values)).any():
        if default is None:
            raise GraphError(name + f" has no value{place(int(gaps.argmax()))}")
        if isinstance(given, str) and given != "weight" and default == 1:
            warn(f"{gaps.sum():,} of {len(gaps):,} edges have no {given!r}, which is taken as 1")
        values = np.where(gaps, default, values)
    missing = math.inf if may_be_infinite else math.nan
    numbers = as_numbers(values, name, missing, place, origin.marks())
    if is_flag:
        numbers = np.where(numbers == numbers, numbers, default or 0)
        if (others := (numbers != 0) & (numbers != 1)).any():
            at = int(others.argmax())
            raise GraphError(name + f" is {numbers.flat[at]:g}{place(at)}, but must be yes or no")
    origin.readings.append(Reading(origin, what, given, default, numbers, _precision(values)))
    return numbers


def link_costs(origin: Origin, given: Any, what: str) -> Numbers:
    """Read costs that must be finite and not negative, and that are 1 by default."""
    costs = per_link(origin, given, what, 1)
    if not (valid := np.isfinite(costs) & (costs >= 0)).all():
        at = int(valid.argmin())
        where = f" of the {origin.item} {describe_link(origin.digraph, at)}" if costs.ndim else ""
        raise GraphError(
            option(what)
            + f"{where} is {costs.flat[at]:g}, but a cost must be finite and at least 0"
        )
    return costs


def per_node(origin: Origin, given: Any, what: str, default: float | None) -> Numbers:
    """Read the argument `what` as one number for each node.

    Without a `default`, a node needs exactly one value. With one, a node's values add up.
    """
    graph, given = origin.digraph, _snapshot(given, what)
    if is_by_label := isinstance(given, dict) or is_instance(given, "pandas", "Series"):
        nodes = numbers_of(graph, list(given.keys()), what)
        values = (
            as_array(list(given.values()), what) if isinstance(given, dict) else given.to_numpy()
        )
    else:
        nodes, values = np.arange(graph.n_nodes), as_array(given, what)
    if values.shape != nodes.shape:
        found = f"length {len(values):,}" if values.ndim == 1 else f"shape {values.shape}"
        size = f"{graph.n_nodes:,} nodes"
        raise GraphError(
            f"{what} has {found}, but the graph has {size}: give one value a node in the order of "
            "the labels, or a mapping from label to value"
            + f", which need not name each of the {size}"
            * (default is not None)
        )
    missing = math.nan if default is None else default
    numbers = as_numbers(
        values, what, missing, lambda i: f" for node {show(graph.labels[nodes[i]])}"
    )
    if is_by_label:
        count = np.bincount(nodes, minlength=graph.n_nodes)
        if default is None and len(bad := np.flatnonzero(count != 1)):
            found = "several values" if count[bad[0]] else "no value"
            raise GraphError(f"{what} has {found} for node {show(graph.labels[bad[0]])}")
        dtype = numbers.dtype if default == default else float
        numbers, listed = np.where(count, 0, default or 0).astype(dtype), numbers
        np.add.at(numbers, nodes, listed)
    origin.readings.append(Reading(origin, what, given, default, numbers, _precision(values), True))
    return numbers


def boundary_nodes(graph: Digraph, given: Any) -> NDArray[np.int64]:
    """Return the sorted numbers of some labels, or for "ends", of nodes with no link in or out.

    A loop leads nowhere, so it counts as neither.
    """
    if isinstance(given, str) and given == "ends":
        leads_on = graph.source != graph.target
        is_left, is_entered = np.zeros((2, graph.n_nodes), bool)
        is_left[graph.source[leads_on]] = is_entered[graph.target[leads_on]] = True
        return np.flatnonzero(~(is_left & is_entered))
    nodes = () if given is None else given
    if isinstance(nodes, str | bytes) or not np.iterable(nodes):
        raise GraphError(f"boundary must be a list of nodes, such as [{show(nodes)}], or 'ends'")
    if not len(nodes := list(nodes)):
        return np.empty(0, np.int64)
    if any(isinstance(node, bool | np.bool_) for node in nodes):
        raise GraphError("boundary must list the labels of nodes, not a flag for each node")
    return np.unique(numbers_of(graph, nodes, "boundary"))


def link_values(origin: Origin, given: Any, what: str) -> NDArray[Any]:
    """Put an argument's values in the order of the links, as they are. A missing one is None."""
    graph = origin.digraph
    values: Any
    if type(given) is np.ndarray and given.shape == graph.source.shape:
        return given
    if isinstance(given, str):
        if (values := origin.link_column(given)) is None and graph.n_links:
            raise no_such_attribute(given, origin.link_names(), what)
        return np.empty(0) if values is None else values
    if is_instance(given, "pandas", "Series"):
        if (values := _by_index(origin, given, what)) is not None:
            return values
        given = dict(given.items()) if given.index.nlevels > 1 else given
    if isinstance(given, Mapping):
        return _by_link(origin, given, what)
    if origin.is_matrix and is_instance(given, "pandas", "DataFrame"):
        given = _in_node_order(origin, given, what)
    values = given if is_sparse(given) else as_array(given, what)
    if origin.is_matrix and values.shape == (graph.n_nodes,) * 2:
        if not graph.n_links:
            return np.empty(0)
        entries = (values.tocsr() if is_sparse(values) else values)[graph.source, graph.target]
        return np.asarray(entries).ravel()
    if values.shape not in ((), (graph.n_links,)):
        found = f"{len(values):,} values" if values.ndim == 1 else f"shape {values.shape}"
        raise GraphError(
            f"{what} has {found}, but needs one for each of {graph.n_links:,} {origin.item}s"
        )
    return values


def _snapshot(given: Any, what: str) -> Any:
    """Copy an argument, so that `verify` does not see the caller's later changes."""
    if type(given) is np.ndarray:  # Asking what else it could be takes longer than a small copy.
        return given.copy()
    if isinstance(given, Set):
        raise GraphError(f"{what} must have its values in order, and a set has none")
    if isinstance(given, Mapping):
        return dict(given)
    if isinstance(given, Iterable) and not hasattr(given, "__getitem__") and not is_sparse(given):
        return list(given)
    if hasattr(given, "copy"):
        return given.copy()
    return np.array(as_array(given, what)) if hasattr(given, "__array__") else given


def _gaps(values: NDArray[Any]) -> NDArray[np.bool_]:
    gaps = [
        v is None or type(v).__name__ == "NAType" or (type(v) is str and not v.strip())
        for v in values.flat
    ]
    return np.array(gaps, bool).reshape(values.shape)


def _precision(values: NDArray[Any]) -> float:
    return float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" else sys.float_info.epsilon


def _by_index(origin: Origin, series: Any, what: str) -> NDArray[Any] | None:
    """Align a Series with the rows of a DataFrame. Return None if there is no such index."""
    values, index = as_array(series, what), series.index
    if not (isinstance(origin, TableOrigin) and is_instance(origin.index, "pandas", "Index")):
        if index.dtype.kind in "iu" and not index.is_monotonic_increasing:
            warn(f"{what} is read in its own order, not by its index, as the graph is no DataFrame")
        return None
    if index.equals(origin.index):
        return values[origin.rows()]
    if index.nlevels > 1 and index.nlevels != origin.index.nlevels:
        return None
    advice = "To go by position, pass its to_numpy()"
    if not index.is_unique:
        raise GraphError(f"the index of {what} has repeats, and is not the table's. {advice}")
    found = index.get_indexer(origin.index)
    if (found < 0).any() and len(np.unique(found[found >= 0])) < len(index):
        stray = show(index[~index.isin(origin.index)][0])
        raise GraphError(
            f"{what} has the index {stray}, which the table lacks, and lacks its row "
            f"{show(origin.index[found.argmin()])}. {advice}"
        )
    return (np.append(values.astype(object), [None]) if (found < 0).any() else values)[
        found[origin.rows()]
    ]


def _by_link(origin: Origin, given: Mapping[Any, Any], what: str) -> NDArray[Any]:
    """Give each link the value under the most exact key that fits it."""
    graph, used, values = origin.digraph, set(), []
    sources, targets = (graph.labels[end].tolist() for end in (graph.source, graph.target))
    links = zip(sources, targets, origin.link_keys(), origin.are_two_way().tolist(), strict=True)
    for u, v, key, is_two_way in links:
        fitting = [(u, v, key), (v, u, key), (u, v), (v, u)][:: 1 if is_two_way else 2]
        found = [link for link in fitting if link in given]
        values.append(given[found[0]] if found else None)
        used.update(found)
    for key in given if len(used) < len(given) else ():
        if key not in used:
            raise GraphError(
                f"{what} has the key {show(key)}, which is not the (u, v) or (u, v, key) of a "
                f"{origin.item}"
            )
    return column_of(values)


def _in_node_order(origin: Origin, matrix: Any, what: str) -> Any:
    names = list(map(str, origin.digraph.labels.tolist()))
    matrix = matrix.rename(index=str, columns=str)
    if not sorted(matrix.index) == sorted(matrix.columns) == sorted(names):
        raise GraphError(f"the rows and the columns of {what} must have the labels of the nodes")
    return matrix.loc[names, names]

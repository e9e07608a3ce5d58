"""Whether any positive weights balance a graph: exactly when every link lies on a cycle."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError, warn
from flowbalance.graph import Digraph, GraphLike, PerLink, checked_weights, strong_components
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.graph.convert import bare_digraph
from flowbalance.graph.labels import show
from flowbalance.phrases import advise, option
from flowbalance.weights.objectives import BY_PAIRS
from flowbalance.weights.problem import Indices, Problem

FindComponents = Callable[[int, Indices, Indices], Indices]

_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Feasibility:
    """True if weights can balance the graph, and false if not.

    Attributes
    ----------
    blocking_links : ndarray
        The links that lie on no cycle, as rows ``(u, v)`` of labels.
    """

    blocking_links: NDArray[Any]

    def __bool__(self) -> bool:
        return len(self.blocking_links) == 0


def weight_feasibility(graph: GraphLike, *, weight: PerLink | None = "weight") -> Feasibility:
    """Tell whether some positive weights on the present links balance a graph.

    They do exactly when every link lies on a cycle. For a graph with a spanning tree, that is
    strong connectivity.

    Parameters
    ----------
    graph : GraphLike
        A link of weight 0 counts as absent.
    weight : str, per-link values or None
        The link attribute or column that holds the weights.

    See Also
    --------
    balance_weights : Find the weights, and with ``add_links=True`` the links that are missing.

    References
    ----------
    A. Nazerian, D. Phillips, H. A. Makse and F. Sorrentino, "Single-integrator consensus dynamics
    over minimally reactive networks", arXiv:2306.06839, 2023.

    Examples
    --------
    >>> verdict = weight_feasibility([("a", "b"), ("b", "a"), ("b", "c")])
    >>> bool(verdict), verdict.blocking_links.tolist()
    (False, [['b', 'c']])
    """
    digraph = bare_digraph(graph, weight=weight)
    tail, head, present = digraph.source, digraph.target, checked_weights(digraph) > 0
    component = components_by_scipy(digraph.n_nodes, tail[present], head[present])
    blocking = np.flatnonzero(present & (component[tail] != component[head]))
    return Feasibility(_as_pairs(digraph, blocking))


def components_by_scipy(n_nodes: int, tail: Indices, head: Indices) -> Indices:
    """Number the strong components without a kernel of the solvers, as the oracle must."""
    return strong_components(n_nodes, tail, head)[1]


def on_cycles(problem: Problem, find_components: FindComponents) -> Problem:
    """Pin the pairs that lie on no cycle to 0, or raise InfeasibleError if one must have weight."""
    tail, head = problem.merged_ends
    is_open = problem.ceiling > 0
    arcs = slice(None) if is_open.all() else is_open
    component = problem.shared(find_components(problem.n_nodes, tail[arcs], head[arcs]))
    if not np.count_nonzero(component):  # All of it is one, which `problem` starts with.
        return problem
    if not (is_stray := is_open & (component[tail] != component[head])).any():
        return replace(problem, component=component)
    if len(blocking := problem.links[(is_stray & (problem.floor > 0))[problem.pair_of]]):
        graph, may_add = problem.graph, problem.objective in (*BY_PAIRS, "absolute")
        raise InfeasibleError(
            f"no weights can balance this graph, since {_on_no_cycle(graph, blocking)}. Pass "
            + (option("add_links", True) if may_add else option("min_weight", 0))
            + advise(", or name the open ends as the {boundary}.")
            + advise(
                " Or take as_digraph(graph).largest_strong_component().", largest_component=True
            ),
            list(map(tuple, _as_pairs(graph, blocking).tolist())),
        )
    return replace(problem, component=component, upper=np.where(is_stray, 0, problem.ceiling))


def warn_of_cut_links(problem: Problem) -> None:
    """Warn of the links that `on_cycles` pinned to 0."""
    if problem.upper is not problem.ceiling:
        cut = problem.links[(problem.upper < problem.ceiling)[problem.pair_of]]
        warn(
            f"{_on_no_cycle(problem.graph, cut)}. Such links get weight 0. To keep them, name "
            "the nodes where flow enters and leaves as "
            + advise(
                "the {boundary}, or use {add_links} with {objective}.",
                add_links=True,
                objective="links",
            )
        )


def _on_no_cycle(graph: Digraph, links: NDArray[np.int64]) -> str:
    count = "1 link lies" if len(links) == 1 else f"{len(links):,} links lie"
    examples = ", ".join(describe_link(graph, link) for link in links[:_SHOWN])
    return f"{count} on no cycle{', such as' if len(links) > _SHOWN else ':'} {examples}"


def require_one_piece(problem: Problem) -> None:
    """Raise InfeasibleError, with the smallest piece as its witness, if there are several."""
    graph, is_open = problem.graph, problem.upper > 0
    count, component = strong_components(
        graph.n_nodes, problem.tail[is_open], problem.head[is_open]
    )
    if count > 1:
        smallest = component == np.bincount(component).argmin()
        piece = labels_of(graph, np.flatnonzero(smallest)).tolist()
        adding = advise("Pass {add_links}.", add_links=True)
        raise InfeasibleError(
            option("min_rate")
            + f" needs a graph in one piece, but this one is in {count:,}: no cycle can join "
            f"{show(piece[0])} and {show(labels_of(graph, [smallest.argmin()])[0])}. "
            + ("Loosen the bounds." if problem.has_ceilings else adding),
            piece,
        )


def _as_pairs(graph: Digraph, links: NDArray[np.int64]) -> NDArray[Any]:
    return labels_of(graph, np.column_stack([graph.source[links], graph.target[links]]))

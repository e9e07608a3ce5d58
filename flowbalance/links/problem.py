"""Which edits are allowed, and what each costs."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.exact import Numbers
from flowbalance.graph import Digraph, Origin
from flowbalance.graph.adapters.unused import warn_of_unused_costs
from flowbalance.graph.arguments import link_costs
from flowbalance.links.pairs import (
    contains,
    describe_pair,
    link_keys,
    listed_pairs,
    number_pairs,
    pair_keys,
    pairs_of,
)
from flowbalance.phrases import advise
from flowbalance.units import Scale, in_whole_units

Mode = Literal["add", "remove", "both"]
Edit = Literal["add", "remove"]

_ONE = np.array(1)


class Prices(NamedTuple):
    """The cost of each kind of edit, or None for a kind that the mode does not allow.

    `remove` is one cost for all links or one for each, and `add` likewise for the candidates.
    """

    remove: Numbers | None
    add: Numbers | None

    @property
    def are_ones(self) -> bool:
        """Whether each kind of edit that is allowed has the single price 1."""
        return _is_one(self.remove) and _is_one(self.add)


def _is_one(price: Numbers | None) -> bool:
    return price is None or (price.ndim == 0 and price.item() == 1)


class Rules(NamedTuple):
    """The checked arguments of a link balancing problem.

    `costs` are the caller's, and `prices` the same in whole units of `scale`. `locked` marks links.
    `candidates` holds the sorted keys of distinct absent pairs, or is None if any may be added.
    """

    mode: str
    costs: Prices
    prices: Prices
    scale: Scale = Scale()
    prefer: str | None = None
    connected: bool = False
    locked: NDArray[np.bool_] | None = None
    candidates: NDArray[np.int64] | None = None

    @classmethod
    def plain(cls, mode: str, prefer: str | None = None, connected: bool = False) -> "Rules":
        """Allow every edit of the mode, at a cost of 1."""
        prices = Prices(None if mode == "add" else _ONE, None if mode == "remove" else _ONE)
        return cls(mode, prices, prices, Scale(), prefer, connected)

    @property
    def is_plain(self) -> bool:
        """Whether the mode's edits are all allowed and all cost the same."""
        return self.locked is None and self.candidates is None and self.prices.are_ones

    @property
    def tie_breaks(self) -> list[tuple[int, int]]:
        """The costs of a removal and an addition that choose among optima, one after the other."""
        prices = () if self.prices.are_ones else self.prices
        fewest = [(1, 1)] if any(p is not None and not p.all() for p in prices) else []
        return fewest + {None: [], "remove": [(-1, 0)], "add": [(0, -1)]}[self.prefer]

    def removable(self, graph: Digraph) -> NDArray[np.int64]:
        """Return the links that may be removed."""
        if self.mode == "add":
            return np.empty(0, np.int64)
        free = graph.source != graph.target
        return np.flatnonzero(free if self.locked is None else free & ~self.locked)


def check_mode(mode: object, prefer: object) -> None:
    """Refuse an unknown mode, and a preference that is unknown or has nothing to choose from."""
    if not isinstance(mode, str) or mode not in ("add", "remove", "both"):
        raise GraphError(f"mode must be 'add', 'remove' or 'both', not {mode!r}")
    if prefer is None:
        return
    if not isinstance(prefer, str) or prefer not in ("add", "remove"):
        raise GraphError(advise("{prefer} must be") + f" 'add', 'remove' or None, not {prefer!r}")
    if mode != "both":
        raise GraphError(
            advise("{prefer} chooses among the optima of {mode}, but the mode is", mode="both")
            + f" {mode!r}"
        )


def checked_rules(
    origin: Origin,
    mode: Mode,
    prefer: Edit | None = None,
    connected: bool = False,
    locked: Any = None,
    candidates: Any = None,
    remove_cost: Any = None,
    add_cost: Any = None,
) -> Rules:
    """Check the arguments of `balance_links`, even those for edits that the mode does not make.

    The rules are yet to be `priced`.
    """
    check_mode(mode, prefer)
    if not isinstance(connected, bool | np.bool_):
        raise GraphError(f"connected must be True or False, not {connected!r}")
    rules = Rules.plain(mode, prefer, bool(connected))
    if remove_cost is None and mode != "add":
        warn_of_unused_costs(origin, "every removal costs 1", "remove_cost")
    if locked is None and candidates is None and remove_cost is None and add_cost is None:
        return rules
    graph = origin.digraph
    kept = None if locked is None else locked_links(graph, locked)
    keys, add = _candidates(origin, candidates, add_cost)
    remove = link_costs(origin, remove_cost, "remove_cost")
    if remove.ndim:
        # A link that must stay takes another's cost, so that its own sways no scale or tie-break.
        stays = (graph.source == graph.target) | (False if kept is None else kept)
        remove = np.where(stays, remove[~stays].max() if not stays.all() else 1, remove)
    costs = Prices(None if mode == "add" else remove, None if mode == "remove" else add)
    return rules._replace(
        costs=costs,
        prices=costs,
        locked=None if mode == "add" else kept,
        candidates=None if mode == "remove" else keys,
    )


def priced(rules: Rules, n_nodes: int, ceiling: float | None) -> Rules:
    """Set whole prices, small enough for a path through all nodes and for breaking ties."""
    if all(cost is None or cost is _ONE for cost in rules.costs):
        return rules
    headroom = n_nodes
    if rules.mode == "both" and rules.candidates is None and rules.tie_breaks:
        headroom = 8 * (n_nodes + 1) ** len(rules.tie_breaks)
    named = zip(("remove_cost", "add_cost"), rules.costs, strict=True)
    whole, scale = in_whole_units(
        {name: c for name, c in named if c is not None}, headroom, ceiling
    )
    prices = (None if cost is None else _single_if_equal(whole.pop(0)) for cost in rules.costs)
    return rules._replace(prices=Prices(*prices), scale=scale)


def _single_if_equal(prices: Numbers) -> Numbers:
    return np.asarray(prices.flat[0]) if prices.size and not np.ptp(prices) else prices


def locked_links(graph: Digraph, locked: Any) -> NDArray[np.bool_] | None:
    """Mark every link between the locked pairs, parallel ones included."""
    wanted, keys = pair_keys(graph, number_pairs(graph, locked, "locked")), link_keys(graph)
    marked = contains(np.sort(wanted), keys)
    if not (exists := contains(np.sort(keys[marked]), wanted)).all():
        pair = describe_pair(graph, wanted[exists.argmin()])
        raise GraphError(advise("{locked} names") + f" {pair}, which is not a link of the graph")
    return marked if len(wanted) else None


def _candidates(
    origin: Origin, candidates: Any, add_cost: Any
) -> tuple[NDArray[np.int64] | None, Numbers]:
    """Drop the candidates that are links or loops, and keep the cheapest of a repeated one."""
    graph = origin.digraph
    if candidates is None:
        if np.iterable(add_cost):
            raise GraphError(
                advise("{add_cost} must be one number, unless {candidates} lists the pairs")
            )
        return None, link_costs(origin, add_cost, "add_cost")
    pairs, listed = listed_pairs(graph, candidates, "candidates")
    listed.item, listed.is_matrix = "candidate", origin.is_matrix and not hasattr(listed, "index")
    if add_cost is None:
        warn_of_unused_costs(listed, "every addition costs 1", "add_cost")
    keys, costs = pair_keys(graph, pairs), link_costs(listed, add_cost, "add_cost")
    listed.detach()
    origin.readings += listed.readings
    order = np.lexsort((costs, keys)) if costs.ndim else np.argsort(keys)
    keys = keys[order]
    useful = (np.diff(keys, prepend=-1) != 0) & ~contains(np.sort(link_keys(graph)), keys)
    useful &= np.not_equal(*pairs_of(graph, keys).T)
    return keys[useful], costs[order[useful]] if costs.ndim else costs


def cost_at(costs: Numbers | None, items: NDArray[np.int64]) -> Numbers:
    """Return the cost of each of these links or candidates; None is 0."""
    if costs is None or costs.ndim == 0:
        return np.full(len(items), 0 if costs is None else costs)
    return costs[items]

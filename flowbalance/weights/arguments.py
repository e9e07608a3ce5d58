"""Checking the arguments of `balance_weights`, and stating its problem."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from flowbalance.errors import GraphError, LimitError, warn
from flowbalance.graph import Digraph, GraphLike, Origin, adopt, checked_weights, per_link
from flowbalance.graph.access import describe_link, with_links
from flowbalance.graph.adapters.unused import warn_if_unweighted
from flowbalance.graph.arguments import boundary_nodes
from flowbalance.graph.labels import show
from flowbalance.links.problem import locked_links
from flowbalance.phrases import advise, option
from flowbalance.weights.augmentation import connecting_links
from flowbalance.weights.feasibility import FindComponents, components_by_scipy, on_cycles
from flowbalance.weights.objectives import BY_PAIRS, SHAPES, Floats
from flowbalance.weights.problem import Indices, Problem, shares_of

DEFAULT_FLOOR = 1e-3
_RANGE = 1e-140, 1e140  # Sums of squares of such weights are ordinary floats.
_PLAIN_COSTS = 1e-20, 1e20  # Times the square of any weight, these are still floats.
_NEARLY_WHOLE = 1e-12  # A bound such as 0.1 * 30 is not rounded past 3.


class Options(NamedTuple):
    """The arguments that shape the problem, as the caller gave them."""

    objective: Any = "laplacian"
    min_weight: Any = None
    max_weight: Any = None
    change_cost: Any = None
    locked: Any = None
    boundary: Any = None
    integer: Any = False
    min_rate: Any = None
    add_links: Any = False


def state_problem(
    graph: GraphLike,
    weight: Any,
    options: Options,
    find_components: FindComponents = components_by_scipy,
) -> Problem:
    """Check the arguments, and that no link that must carry weight lies on no cycle."""
    _check_choices(options)
    origin = adopt(graph, weight=weight)
    warn_if_unweighted(origin)
    digraph, weights = origin.digraph, checked_weights(origin.digraph)
    links = ((weights > 0) & (digraph.source != digraph.target)).nonzero()[0]
    lightest = _check_range(digraph, links, weights[links], "weight", _RANGE)
    added = connecting_links(digraph) if options.add_links else np.empty((0, 2), np.int64)
    floor, ceiling, cost = _terms(origin, links, lightest, len(added), options)
    if len(added):
        links = np.append(links, digraph.n_links + np.arange(len(added)))
        weights = np.append(weights, np.zeros(len(added)))
        ends = np.append(digraph.source, added[:, 0]), np.append(digraph.target, added[:, 1])
        digraph = with_links(digraph, *ends, weights)
    if (
        options.locked is not None
        and (locked := locked_links(origin.digraph, options.locked)) is not None
    ):
        locked = np.append(locked, np.zeros(len(added), bool))[links]
        floor, ceiling = (np.where(locked, weights[links], bound) for bound in (floor, ceiling))
    if options.integer:
        floor, ceiling = _whole_bounds(digraph, links, floor, ceiling)
    problem = _by_pairs(origin, digraph, links, (weights[links], cost, floor, ceiling), options)
    return on_cycles(problem, find_components)


def _check_choices(options: Options) -> None:
    objective, rate = options.objective, options.min_rate
    if not isinstance(objective, str) or objective not in SHAPES:
        raise GraphError(
            f"objective must be one of {', '.join(map(repr, SHAPES))}, not {objective!r}"
        )
    for name in "add_links", "integer":
        if not isinstance(getattr(options, name), bool | np.bool_):
            raise GraphError(f"{name} must be True or False, not {getattr(options, name)!r}")
    if options.add_links and objective in ("relative", "entropy"):
        raise GraphError(
            option("add_links")
            + f" cannot be used with the objective {objective!r}, under which a link of old weight "
            "0 can never gain any. Use the objective 'links' or 'absolute'."
        )
    if rate is None or (isinstance(rate, str) and rate == "keep"):
        return
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 <= float(rate) < np.inf:
        raise GraphError(
            option("min_rate")
            + f" must be 'keep', or a finite number that is not negative, not {show(rate)}"
        )
    if float(rate) > _RANGE[1]:
        raise GraphError(
            option("min_rate") + f" is {rate:g}, but weights above {_RANGE[1]} cannot be squared"
        )


def _terms(
    origin: Origin, links: Indices, lightest: float, n_added: int, options: Options
) -> list[Floats]:
    """Return the floors, ceilings and change costs. Added links get the mildest of each."""
    graph, least = origin.digraph, DEFAULT_FLOOR * lightest * (options.objective in BY_PAIRS)
    terms = []
    for name, default, mildest in (
        ("min_weight", least, np.min),
        ("max_weight", np.inf, np.max),
        ("change_cost", 1.0, np.min),
    ):
        values = _checked_term(origin, links, getattr(options, name), name, default)
        if values.ndim:
            terms.append(
                np.append(values, np.full(n_added, mildest(values) if len(links) else default))
            )
        else:
            terms.append(_repeated(values, len(links) + n_added))
    floor, ceiling, cost = terms
    if options.max_weight is not None and (crossed := floor > ceiling).any():
        if options.min_weight is None:
            return [np.minimum(floor, ceiling), ceiling, cost]
        at = int(crossed.argmax())
        link = f"the link {describe_link(graph, links[at])}" if at < len(links) else "a new link"
        raise GraphError(
            f"{link} has "
            + option("min_weight")
            + f" {floor[at]:g}, above its "
            + option("max_weight")
            + f" {ceiling[at]:g}"
        )
    return terms


def _checked_term(origin: Origin, links: Indices, given: Any, name: str, default: float) -> Floats:
    """Return one number for all, or one for each of `links`, within the range of its kind."""
    if given is None:
        return np.array(default)
    graph, values = origin.digraph, per_link(origin, given, name, default).astype(float, copy=False)
    rule, valid = "finite and not negative", np.isfinite(values) & (values >= 0)
    if name == "max_weight":
        rule, valid = "a number that is not negative", values >= 0
    elif name == "change_cost":
        # 0 is harmless on a link that keeps its weight, and `1 / weights` makes infinities there.
        rule, valid = "positive and finite", np.isfinite(values) & (values > 0)
        valid |= ~np.isin(np.arange(graph.n_links), links) if values.ndim else False
    if not valid.all():
        where = f" for the link {describe_link(graph, int(valid.argmin()))}" if values.ndim else ""
        raise GraphError(
            option(name) + f" must be {rule}, but is {values.flat[valid.argmin()]:g}{where}"
        )
    everywhere, values = values, values[links] if values.ndim else values
    if name == "min_weight":
        _check_range(graph, links, values, name, (0, _RANGE[1]))
        if values.ndim:
            _warn_of_idle_floors(graph, np.where(everywhere == default, 0, everywhere))
    return values


def _warn_of_idle_floors(graph: Digraph, floors: Floats) -> None:
    """A link of weight 0 keeps it, which matters if the caller gave that link a floor."""
    if len(idle := np.flatnonzero((floors > 0) & (checked_weights(graph) == 0))):
        others = f", and on {len(idle) - 1:,} more of weight 0" if len(idle) > 1 else ""
        warn(
            option("min_weight")
            + f" is ignored on the link {describe_link(graph, idle[0])}{others}: a link of weight "
            "0 counts as absent. Give it a positive weight, or a " + option("min_weight") + " of 0."
        )


def _cost_unit(cost: Floats, objective: str) -> float:
    """Return a power of 2 that brings extreme change costs near 1, and so changes no weight.

    Under "laplacian" they are weighed against the in-strengths, and must stay as they are.
    """
    least, most = cost.min(initial=np.inf), cost.max(initial=0)
    if objective == "laplacian" or (_PLAIN_COSTS[0] <= least and most <= _PLAIN_COSTS[1]):
        return 1.0
    return math.ldexp(0.5, (math.frexp(least)[1] + math.frexp(most)[1]) // 2)


def _repeated(value: Floats, length: int) -> Floats:
    """Do what `np.broadcast_to` does for one number, without its costly checks."""
    return np.ndarray(length, np.float64, value.tobytes(), strides=(0,))


def _check_range(
    graph: Digraph, links: Indices, values: Floats, name: str, span: tuple[float, float]
) -> float:
    """Check one number for all `links` or one for each, and return the least, or 1 if none."""
    if not len(links):
        return 1.0
    least, most = (values.min(), values.max()) if values.ndim else (float(values),) * 2
    if least < span[0] or most > span[1]:
        first = ((values < span[0]) | (values > span[1])).argmax()
        raise GraphError(
            f"the link {describe_link(graph, links[first])} has "
            + option(name)
            + f" {values.flat[first]:g}, with which squares do not fit a float: keep between "
            f"{span[0]} and {span[1]}"
        )
    return least


def _whole_bounds(graph: Digraph, links: Indices, floor: Floats, ceiling: Floats) -> list[Floats]:
    total = np.maximum(checked_weights(graph)[links], floor).sum()
    if total >= 2**52:
        raise LimitError(
            advise("{integer} needs") + f" weights that add up to under 2**52, not {total:g}"
        )
    least = np.ceil(floor - _NEARLY_WHOLE * floor.clip(max=1e6))
    most = np.floor(ceiling + _NEARLY_WHOLE * ceiling.clip(max=1e6))
    if (crossed := least > most).any():
        at = int(crossed.argmax())
        span = f"between {floor[at]:g} and {ceiling[at]:g}"
        raise GraphError(
            (
                advise("{integer} leaves")
                + f" the link {describe_link(graph, links[at])} no weight, since it must "
            )
            + (f"stay at {floor[at]:g}" if floor[at] == ceiling[at] else f"be {span}")
        )
    return [least, most]


def _by_pairs(
    origin: Origin,
    graph: Digraph,
    links: Indices,
    terms: tuple[Floats, Floats, Floats, Floats],
    options: Options,
) -> Problem:
    """`terms` has the weight, the change cost, the floor and the ceiling of each of `links`."""
    cost_unit = 1.0 if options.change_cost is None else _cost_unit(terms[1], options.objective)
    if cost_unit != 1:
        terms = terms[0], terms[1] / cost_unit, terms[2], terms[3]
    keys = graph.source[links] * graph.n_nodes + graph.target[links]
    order, is_first = keys.argsort(), np.ones(len(links), bool)
    if options.objective in BY_PAIRS:
        keys = keys[order]
        np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    pair_of, firsts = np.empty(len(links), np.int64), links[order[is_first]]
    pair_of[order] = np.arange(len(links)) if len(firsts) == len(links) else is_first.cumsum() - 1
    if len(firsts) == len(links):
        total, stiffness, floor, ceiling = (t[order] if t.strides[0] else t for t in terms)
    else:
        total, stiffness, floor, ceiling = _of_parallel_links(pair_of, options.integer, *terms)
        for pair in np.flatnonzero(floor > ceiling)[:1]:
            raise GraphError(
                f"the parallel links {describe_link(graph, firsts[pair])} keep their "
                "proportions, in which they cannot all be "
                + advise("between {min_weight} and {max_weight}")
                + ". The objective 'relative' changes each on its own."
            )
    if options.objective == "relative":
        stiffness = stiffness / total
    ends = graph.source[firsts], graph.target[firsts]
    return Problem(
        *(origin, graph, options.objective, links, pair_of, *terms[2:], *ends),
        *(total, stiffness, floor, ceiling, floor, ceiling),
        component=np.zeros(graph.n_nodes, np.int64),
        boundary=boundary_of(graph, options),
        integer=bool(options.integer),
        min_rate=None,
        cost_unit=cost_unit,
    )


def _of_parallel_links(pair_of: Indices, integer: bool, *terms: Floats) -> list[Floats]:
    """Return each pair's weight, its mean change cost, and the bounds that its links put on it."""
    weights, cost, link_floor, link_ceiling = terms
    total = np.bincount(pair_of, weights).astype(np.float64)
    shares = shares_of(weights, total[pair_of])
    stiffness = np.bincount(pair_of, cost * shares) / np.bincount(pair_of, shares)
    if integer:
        return [
            total,
            stiffness,
            np.bincount(pair_of, link_floor).astype(float),
            np.bincount(pair_of, link_ceiling).astype(float),
        ]
    floor, ceiling = np.zeros(len(total)), np.full(len(total), np.inf)
    for bound, link_bound, tightest in (
        (floor, link_floor, np.maximum),
        (ceiling, link_ceiling, np.minimum),
    ):
        tightest.at(
            bound, pair_of, np.where(link_bound == weights, total[pair_of], link_bound / shares)
        )
    return [total, stiffness, floor, ceiling]


def boundary_of(graph: Digraph, options: Options) -> Indices:
    nodes = boundary_nodes(graph, options.boundary)
    if len(nodes) and options.min_rate is not None:
        raise GraphError(
            advise("{min_rate} cannot be used with {boundary}")
            + ": a rate needs every node to balance"
        )
    return nodes

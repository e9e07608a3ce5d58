"""Among routes of one cost, one that seldom has to turn straight back.

The order of the steps is chosen later. Here the steps themselves change.
"""

from collections import defaultdict

import numpy as np

from flowbalance.routes.parity import covering
from flowbalance.routes.town import Town, Whole
from flowbalance.solvers import Network, Report, min_cost_flow

_NEARBY = 200  # Nodes that one search for a cycle may see.
_MAX_STREETS = 20_000  # On more, this would take as long as the search for the route.


def with_fewer_u_turns(town: Town, times: Whole, report: Report) -> Whole:
    """Return a route that costs no more."""
    if town.n_streets > _MAX_STREETS:
        return times
    return _other_repeats(town, _turn_cycles(town, times), report)


def _turn_cycles(town: Town, times: Whole) -> Whole:
    """Drive a street twice one way rather than there and back, by turning a cycle round.

    The cycle has streets that cost the same each way, and are driven once, or there and back.
    """
    back = np.arange(town.n_streets, len(times))
    ahead = town.two_way
    fits = (town.price[ahead] == town.price[back]) & (np.maximum(times[ahead], times[back]) == 1)
    arcs, opposites = np.append(ahead[fits], back[fits]), np.append(back[fits], ahead[fits])
    opposite = dict(zip(arcs.tolist(), opposites.tolist(), strict=True))
    count, tail, head = times.tolist(), town.tail.tolist(), town.head.tolist()
    leaving = defaultdict(list)
    for arc in opposite:
        leaving[tail[arc]].append(arc)
    for first in arcs[(times[arcs] == 1) & (times[opposites] == 1)].tolist():
        via, queue = {head[first]: first}, [head[first]] * (count[first] == 1)
        for node in queue:
            for arc in leaving[node]:
                if count[arc] == 1 and head[arc] not in via and arc != opposite[first]:
                    via[head[arc]] = arc
                    queue.append(head[arc])
            if tail[first] in via or len(queue) > _NEARBY:
                break
        arc = first if tail[first] in via else None
        while arc is not None:
            count[arc] -= 1
            count[opposite[arc]] += 1
            arc = None if via[tail[arc]] == first else via[tail[arc]]
    return np.array(count, np.int64)


def _other_repeats(town: Town, times: Whole, report: Report) -> Whole:
    """Where repeats force a U-turn, look for others that cost the same."""
    count, is_blamed = _forced_u_turns(town, times)
    least = covering(town, times).astype(np.int64)
    if not (is_blamed & (times > least)).any():
        return times
    ties = [np.ones_like(times)] * (not town.price[town.link >= 0].all()) + [is_blamed * 1]
    network = Network(town.unsent(least), town.tail, town.head, town.price, None, ties)
    other = town.as_route(least + min_cost_flow.solve(network, report).amount)
    return times if other is None or _forced_u_turns(town, other)[0] >= count else other


def _forced_u_turns(town: Town, times: Whole) -> tuple[int, np.ndarray]:
    """Count arrivals at nodes that have no exit left but the way back, and mark their arcs."""
    ends = np.append(town.tail, town.head), np.append(town.head, town.tail)
    pairs, index = np.unique(ends[0] * town.n_nodes + ends[1], return_inverse=True)
    node, n_passes = pairs // town.n_nodes, np.bincount(ends[0], np.tile(times, 2), town.n_nodes)
    forced = np.bincount(index, np.tile(times, 2)) - ((n_passes + abs(town.supply)) / 2)[node]
    forced = forced.clip(0) * (np.bincount(node)[node] > 1)  # At a dead end nothing helps.
    return int(forced.sum()), (forced[index] > 0).reshape(2, -1).any(axis=0)

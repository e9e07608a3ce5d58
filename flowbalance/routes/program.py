"""A postman problem as an integer program, for when the quick search leaves too wide a gap."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from flowbalance.routes.town import Town, Whole
from flowbalance.solvers.cutting_planes import TOLERANCE, Cuts, Program, incidence

_LAYERS = 4  # A component is cut off with so many rings of its neighbours too, which saves rounds.


def program_of(town: Town) -> Program:
    """Count the times along each arc, under two kinds of cuts.

    The route leaves each set of nodes that has some terminals, but not all and not its end. And it
    crosses a border once more than required, where the required crossings have the wrong parity.
    """
    n_arcs, street = len(town.tail), town.street
    along = sparse.csr_array((np.ones(n_arcs), (street, np.arange(n_arcs))))
    tail, head = town.tail[: town.n_streets], town.head[: town.n_streets]
    required, n_terminals = np.flatnonzero(town.is_required), town.is_terminal.sum()

    def odd_sets(count: int, part: Whole) -> Cuts:
        crossing = abs(incidence(count, part[tail], part[head])).tocsr()
        size = crossing @ town.is_required
        is_odd = (size + np.bincount(part, town.supply, count)) % 2 == 1
        return crossing[is_odd] @ along, size[is_odd] + 1

    def exits(count: int, part: Whole) -> list[Cuts]:
        held = np.bincount(part, town.is_terminal, count)
        is_cut = (held > 0) & (held < n_terminals)
        part, found = np.where(is_cut[part], part, count), []
        for _ in range(_LAYERS if is_cut.any() else 0):
            arcs = np.flatnonzero(part[town.tail] != part[town.head])
            entries = np.ones(len(arcs)), (part[town.tail[arcs]], arcs)
            rows = sparse.csr_array(entries, shape=(count + 1, n_arcs))[np.flatnonzero(is_cut)]
            found.append((rows, np.ones(rows.shape[0])))
            arcs = arcs[part[town.head[arcs]] == count]
            part[town.head[arcs]] = part[town.tail[arcs]]
        return found

    def separate(point: NDArray[np.float64]) -> Cuts:
        is_again = (along @ point > town.is_required + TOLERANCE)[street]
        cuts = [odd_sets(*town.parts(is_again))] * (len(town.two_way) > 0)
        for least in TOLERANCE, 0.5, 1 - TOLERANCE:
            cuts += exits(*town.parts((point > least) | town.is_required[street]))
        return _stacked(cuts, n_arcs)

    first = [(along[required], np.ones(len(required)))]
    first += [odd_sets(town.n_nodes, np.arange(town.n_nodes))] * (len(town.two_way) > 0)
    first += exits(*town.parts(town.is_required[street]))
    matrix, upper = incidence(town.n_nodes, town.tail, town.head), np.full(n_arcs, n_arcs + 2.0)
    return Program(town.price, 0, matrix, town.supply, upper, _stacked(first, n_arcs), separate)


def _stacked(cuts: list[Cuts], n_arcs: int) -> Cuts:
    rows, least = zip((sparse.csr_array((0, n_arcs)), np.empty(0)), *cuts, strict=True)
    return sparse.vstack(rows, format="csr"), np.concatenate(least)

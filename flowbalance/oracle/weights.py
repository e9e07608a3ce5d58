"""Weight balancing as the paper's quadratic program.

The unknown is the change P of the Laplacian, of least Frobenius norm. P is zero where there is no
link and its rows add up to zero, so its entries on the links determine it. What remains is that the
columns of L + P add up to zero, and that no link is under its floor.
"""

import math
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from flowbalance.errors import ConvergenceError, GraphError, LimitError, VerificationError
from flowbalance.graph import G, GraphOf, PerLink
from flowbalance.oracle.cycle_cancelling import best_weights
from flowbalance.oracle.qp import least_norm
from flowbalance.weights.arguments import Options, state_problem
from flowbalance.weights.feasibility import warn_of_cut_links
from flowbalance.weights.objectives import Floats, Objective
from flowbalance.weights.result import WeightBalance

# The matrices are dense, and the time grows with the cube of the number of links.
MAX_LINKS = 2000
MAX_LINKS_WITH_OPTIONS = 300


def balance_weights(
    graph: GraphOf[G],
    *,
    weight: PerLink | None = "weight",
    min_weight: PerLink | None = None,
    objective: Objective = "laplacian",
    max_weight: PerLink | None = None,
    change_cost: PerLink | None = None,
    locked: Iterable[Any] | None = None,
    boundary: Iterable[Hashable] | None = None,
    integer: bool = False,
    tol: float = 1e-8,
) -> WeightBalance[G]:
    """Balance a directed graph with the least change of weights, as a check.

    The paper's problem is solved as its quadratic program. With any other objective or condition,
    cycles are cancelled in exact arithmetic instead, on at most 300 links.

    Parameters
    ----------
    graph : GraphLike
        Anything that `flowbalance.balance_weights` accepts, of at most 2,000 links. Parallel links
        count once, and loops not at all.
    weight, min_weight, objective, max_weight, change_cost, locked, boundary, integer
        As for `flowbalance.balance_weights`.
    tol : float
        The relative error allowed in the cost, in addition to that from rounding the weights.

    Returns
    -------
    WeightBalance
        It carries no proof: `lower_bound` is 0, and `verify` checks only the floors, the balance
        and the cost.

    Raises
    ------
    InfeasibleError
        If no weights within the bounds balance the graph.
    LimitError
        If the graph is too large.
    ConvergenceError
        If the solver's answer is not within `tol` of its own dual bound.

    See Also
    --------
    flowbalance.balance_weights : The same optimum at any size, with a proof.

    References
    ----------
    A. Nazerian, D. Phillips, H. A. Makse and F. Sorrentino, "Single-integrator consensus dynamics
    over minimally reactive networks", arXiv:2306.06839, 2023.

    C. L. Lawson and R. J. Hanson, *Solving Least Squares Problems*, Prentice-Hall, 1974.

    Examples
    --------
    >>> from flowbalance import Digraph, oracle
    >>> oracle.balance_weights(Digraph([0, 1], [1, 0], [1, 4])).weights.round(6).tolist()
    [2.5, 2.5]
    """
    if not (isinstance(tol, Real) and 0 < tol < 1):
        raise GraphError(f"tol must be a number between 0 and 1, not {tol!r}.")
    options = Options(objective, min_weight, max_weight, change_cost, locked, boundary, integer)
    problem = state_problem(graph, weight, options)
    warn_of_cut_links(problem)
    old, m = problem.weight, len(problem.weight)
    if m > (limit := MAX_LINKS if problem.is_classic else MAX_LINKS_WITH_OPTIONS):
        raise LimitError(
            f"the oracle takes at most {limit:,} links here, and this graph has {m:,}. "
            "Use flowbalance.balance_weights, which finds the same optimum at any size."
        )
    if not problem.is_classic:
        return WeightBalance(problem, best_weights(problem), None, tol)
    nodes, ends = np.unique(np.append(problem.tail, problem.head), return_inverse=True)
    tail, head = ends[:m], ends[m:]
    leaving, entering = (np.eye(len(nodes))[:, end] for end in (tail, head))
    incidence = leaving - entering
    surplus = _surplus(incidence, old)
    if not surplus.any() and (old >= problem.floor).all():
        return WeightBalance(problem, old, None, tol)

    entries = np.vstack([np.eye(m), -entering]) if problem.diagonal else np.eye(m)
    change, bound = least_norm(entries, incidence, -surplus, problem.floor - old)
    new = np.maximum(old + change, problem.floor)
    new += _settling_flow(tail, head, _surplus(incidence, new), entering @ new)

    result = WeightBalance(problem, new, None, tol)
    rounding = 4 * np.finfo(float).eps * np.linalg.norm(entries @ new)
    if not math.sqrt(result.cost * (1 - tol)) <= bound + rounding:
        raise ConvergenceError(
            f"SciPy's solution costs {result.cost!r}, which is not within tol={tol:g} of its "
            f"bound {bound**2!r}. Raise tol, or use flowbalance.balance_weights."
        )
    try:
        result.verify()
    except VerificationError as error:
        raise ConvergenceError(f"SciPy's solution breaks a constraint: {error}") from error
    return result


def _surplus(incidence: Floats, weights: Floats) -> Floats:
    """Out less in at each node, rounded only once."""
    return np.array([math.fsum(row * weights) for row in incidence])


def _settling_flow(
    tail: NDArray[np.intp], head: NDArray[np.intp], surplus: Floats, strength: Floats
) -> Floats:
    """Return additions to the links that move each surplus to its component's strongest node.

    The solver's rounding errors have the scale of the heaviest links, which a weak node cannot
    absorb. Additions break no floor.
    """
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    n = len(surplus)
    link_at = np.zeros((n, n), dtype=np.intp)
    link_at[tail, head] = np.arange(len(tail))
    adjacency = csr_array((np.ones(len(tail)), (tail, head)), shape=(n, n))
    count, component = connected_components(adjacency)
    flow = np.zeros(len(tail))
    for matrix, links, owed in ((adjacency, link_at, surplus), (adjacency.T, link_at.T, -surplus)):
        load = np.maximum(owed, 0)
        for part in range(count):
            order, parent = breadth_first_order(matrix, (strength * (component == part)).argmax())
            for node in order[:0:-1]:
                flow[links[parent[node], node]] += load[node]
                load[parent[node]] += load[node]
    return flow

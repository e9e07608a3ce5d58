"""Link balancing as the paper's integer programs.

The unknowns are two n by n matrices, flattened row by row: P holds the links added and Q the links
removed. A + P - Q must have equal row and column sums, where ``A[u, v]`` counts the links u -> v.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from flowbalance.errors import InfeasibleError, LimitError, VerificationError
from flowbalance.graph import Digraph, GraphLike, adopt
from flowbalance.links.result import LinkBalance
from flowbalance.links.rules import Edit, Mode, Rules, check_mode
from flowbalance.oracle.milp import IntegerProgram, check_time_limit, solve

# 1,000 nodes take over a minute and 3 GB in mode "both", and the cost grows with n² or faster.
MAX_NODES = 1200

_ACTIONS = {"add": ("add",), "remove": ("remove",), "both": ("add", "remove")}


def balance_links(
    graph: GraphLike,
    mode: Mode = "both",
    *,
    prefer: Edit | None = None,
    time_limit: float | None = None,
) -> LinkBalance:
    """Balance a directed graph with the fewest link edits, by integer programming.

    Parameters
    ----------
    graph : graph
        Anything that `flowbalance.balance_links` accepts, of at most 1,200 nodes.
    mode : {"both", "add", "remove"}
        The edits that are allowed.
    prefer : {"add", "remove"}, optional
        Among the optima of ``"both"``, return one with the most edits of this kind.
    time_limit : float, optional
        Seconds for the solver, which reads the clock only between its steps.

    Returns
    -------
    LinkBalance
        Optimal on the solver's word: `potentials` is None, and `verify` checks only that the edits
        are legal and balance the graph.

    Raises
    ------
    InfeasibleError
        If parallel links make ``"add"`` impossible.
    LimitError
        If the graph is too large, or the time runs out.

    Notes
    -----
    Each kind of edit has one binary variable for each of the n² ordered pairs. The variable that
    removes from k parallel links ranges from 0 to k.

    Examples
    --------
    >>> from flowbalance import oracle
    >>> oracle.balance_links([("a", "b"), ("b", "c")], "add").added.tolist()
    [['c', 'a']]
    """
    check_mode(mode, prefer)
    check_time_limit(time_limit)
    origin = adopt(graph, weight=None)
    digraph = origin.digraph
    n = digraph.n_nodes
    if n > MAX_NODES:
        raise LimitError(
            f"the integer program takes at most {MAX_NODES:,} nodes, and this graph has {n:,}. "
            "Use flowbalance.balance_links, which finds the same optimum at any size."
        )

    pair = digraph.source.astype(np.int64) * n + digraph.target
    program = _edit_program(np.bincount(pair, minlength=n * n), n, mode, prefer)
    point = solve(program, time_limit)
    if point is None:
        raise _infeasible(digraph, program, time_limit)

    edits = dict(zip(_ACTIONS[mode], np.split(point, len(_ACTIONS[mode])), strict=True))
    nothing = np.zeros(n * n, dtype=np.int64)
    added = np.argwhere(edits.get("add", nothing).reshape(n, n))
    removed = _first_links(pair, edits.get("remove", nothing))
    return LinkBalance(origin, Rules.plain(mode), removed, added, None)


def _edit_program(
    adjacency: NDArray[np.int64], n: int, mode: str, prefer: str | None
) -> IntegerProgram:
    """State the program over P, Q or both, for a flattened adjacency matrix."""
    pair = np.arange(n * n)
    source, target = np.divmod(pair, max(n, 1))
    ones = np.ones(n * n, dtype=np.int64)
    row_sums = sparse.csc_array((ones, (source, pair)), shape=(n, n * n))
    column_sums = sparse.csc_array((ones, (target, pair)), shape=(n, n * n))
    imbalance = row_sums - column_sums

    proper = source != target
    effect = {"add": imbalance, "remove": -imbalance}
    upper = {"add": ones * (adjacency == 0) * proper, "remove": adjacency * proper}
    actions = _ACTIONS[mode]
    return IntegerProgram(
        cost=np.concatenate([ones * _edit_cost(action, prefer, n) for action in actions]),
        matrix=sparse.hstack([effect[action] for action in actions], format="csc"),
        rhs=-(imbalance @ adjacency),
        upper=np.concatenate([upper[action] for action in actions]),
    )


def _edit_cost(action: str, prefer: str | None, n: int) -> int:
    """The tie-break costs 1 - ε and 1 + ε, for ε = 1 / (n² + 1), divided by ε to be integers."""
    if prefer is None:
        return 1
    return n * n + 1 + (-1 if action == prefer else 1)


def _first_links(pair: NDArray[np.int64], count: NDArray[np.int64]) -> NDArray[np.intp]:
    """Return the positions of the first ``count[p]`` links of each pair p."""
    order = np.argsort(pair, kind="stable")
    grouped = pair[order]
    rank = np.arange(len(pair)) - np.searchsorted(grouped, grouped)
    return np.sort(order[rank < count[grouped]])


def _infeasible(
    digraph: Digraph, program: IntegerProgram, time_limit: float | None
) -> InfeasibleError:
    """Explain why additions cannot balance the graph, by the set of nodes that falls most short."""
    # With x marking the set, x[u] - x[v] = leaves - enters on each absent pair (u, v), so the
    # objective is the additions that can leave the set, less those that must.
    absent = program.matrix[:, np.flatnonzero(program.upper)].T
    k, n = absent.shape
    identity = sparse.eye_array(k, dtype=np.int64)
    zeros = np.zeros(k, dtype=np.int64)
    cut = IntegerProgram(
        cost=np.concatenate([-program.rhs, zeros + 1, zeros]),
        matrix=sparse.hstack([absent, -identity, identity], format="csc"),
        rhs=zeros,
        upper=np.ones(n + 2 * k, dtype=np.int64),
    )
    point = solve(cut, time_limit)
    if point is None or cut.cost @ point >= 0:
        raise VerificationError("SciPy calls the integer program infeasible, but no cut shows it.")
    shortfall = -int(cut.cost @ point)
    witness = np.asarray(digraph.labels)[np.flatnonzero(point[:n])].tolist()
    return InfeasibleError(
        f"additions cannot balance this graph: a set of nodes that includes {witness[0]!r} needs "
        f"{shortfall} more outgoing than it has unlinked pairs for. "
        'Merge the parallel links, or use mode "both".',
        witness,
        shortfall,
    )

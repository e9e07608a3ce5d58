"""Least T-joins, by PyMatching: edges that give the marked nodes, and no other, an odd degree.

Nothing can interrupt PyMatching, and where many paths tie it takes minutes. So it solves all but
small problems in a second process, which can be killed. That process is kept for the next call.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import numpy as np

from flowbalance.errors import LimitError
from flowbalance.solvers.search.bridges import find_bridges
from flowbalance.solvers.search.forests import forest_of, peel, subtree_sums

MAX_WEIGHT = 2**24 - 1  # PyMatching rounds no whole weight up to this.
# The time grows with the fourth power of a hub's degree, to 0.1 s for this many neighbours.
_SMALL, _HUB = 2000, 100

_SERVER = f"""
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import serve
serve()
"""
_idle: dict[int, list["subprocess.Popen[bytes]"]] = {}  # by process id, since a fork shares none


def least_t_join(
    tail: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray,
    is_odd: np.ndarray,
    may_go_on: Callable[[], bool],
) -> np.ndarray | None:
    """Mark the lightest such edges. None is a loop, and the weights are whole, to `MAX_WEIGHT`.

    Return None if a large problem is not solved by the time that `may_go_on` says no.
    """
    # Bridges leave no choice, and edges of weight 0 need none. Both would slow the matching down.
    chosen, n_nodes = np.zeros(len(tail), bool), len(is_odd)
    free = np.flatnonzero((weight == 0) | find_bridges(n_nodes, tail, head).is_bridge)
    part = forest_of(n_nodes, tail[free], head[free], free[:0])
    low, high = np.sort([part[tail], part[head]], axis=0).astype(np.int64)
    keys = low * n_nodes + high
    edges = np.lexsort((weight, keys))
    edges = edges[(np.diff(keys[edges], prepend=-1) != 0) & (low != high)[edges]]
    is_odd_part = np.bincount(part, is_odd, n_nodes) % 2 == 1
    if is_odd_part.any():
        problem = np.column_stack([low, high])[edges].ravel(), weight[edges], is_odd_part
        is_small = len(edges) <= _SMALL and np.bincount(problem[0]).max() <= _HUB
        is_here = is_small or not sys.executable or hasattr(sys, "frozen")
        if (found := _match(*problem) if is_here else _match_apart(problem, may_go_on)) is None:
            return None
        chosen[edges] = found
    if len(free):  # In a tree of them, an edge is taken if an odd number of nodes below need one.
        needs = is_odd + np.bincount(np.append(tail[chosen], head[chosen]), minlength=n_nodes)
        tree, parents = peel(tail, head, free, np.zeros(n_nodes)), np.full(n_nodes, -1)
        parents[tree.node] = tree.parent
        chosen[tree.arc] = subtree_sums(parents, needs)[tree.node] % 2 == 1
    return chosen


def _match(ends: np.ndarray, weight: np.ndarray, is_odd: np.ndarray) -> np.ndarray:
    from pymatching import Matching
    from scipy import sparse

    entries = np.ones(len(ends), np.uint8), ends, np.arange(0, len(ends) + 1, 2)
    matrix = sparse.csc_matrix(entries, shape=(len(is_odd), len(weight)))
    matching = Matching.from_check_matrix(matrix, weights=weight.astype(float))
    return matching.decode(is_odd.astype(np.uint8))


def serve() -> None:
    """Answer the problems on standard input. Its end raises EOFError, which ends the process."""
    while True:
        pickle.dump(_match(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.flush()


def _match_apart(
    problem: tuple[np.ndarray, ...], may_go_on: Callable[[], bool]
) -> np.ndarray | None:
    idle = _idle.setdefault(os.getpid(), [])
    try:
        server = idle.pop()
    except IndexError:
        server = None
    messages: list[object] = [problem]
    if server is None or server.poll() is not None:  # Ctrl-C at a terminal ends it too.
        pipe, messages = subprocess.PIPE, [sys.path, problem]
        command = [sys.executable, "-P", "-c", _SERVER]
        server = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    found = None
    with ThreadPoolExecutor(1) as thread:
        try:
            answer = thread.submit(_ask, server, messages)
            while wait([answer], 0.02).not_done:
                if not may_go_on():
                    return None
            found = answer.result()
        except (EOFError, OSError, pickle.UnpicklingError):
            may_go_on()
            raise LimitError("PyMatching ended without an answer, perhaps out of memory") from None
        finally:
            if found is None:
                _end(server)
    idle.append(server)
    return found


def _ask(server: "subprocess.Popen[bytes]", messages: list[object]) -> np.ndarray:
    assert server.stdin and server.stdout  # noqa: PT018
    server.stdin.write(b"".join(map(pickle.dumps, messages)))
    server.stdin.flush()
    return pickle.load(server.stdout)


def _end(server: "subprocess.Popen[bytes]") -> None:
    server.kill()
    with suppress(OSError), server:  # This closes the pipes, and waits.
        pass


@atexit.register
def _end_all() -> None:
    for server in _idle.pop(os.getpid(), []):
        _end(server)

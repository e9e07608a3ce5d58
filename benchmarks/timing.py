"""Time our calls, and race the peers in processes of their own, where they can be stopped."""

import multiprocessing
import os
from time import perf_counter
from typing import NamedTuple

import pytest

TIME_LIMIT = float(os.environ.get("FLOWBALANCE_PEER_SECONDS", 20))
# For the few exact solvers that need about a minute, and that have no rival to race.
LONG_LIMIT = 6 * TIME_LIMIT
# Our calls and the peers' are both repeated this often, or until this many seconds are spent.
ROUNDS, BUDGET = 10, 1.0
# A peer may run this much longer than the best so far, since its first round starts cold.
_COLD_START = 0.1
_PRELOADED = [f"benchmarks.{kind}_peers" for kind in ("flow", "qp", "objective", "oracle")]


class Timing(NamedTuple):
    """The time of what we are compared with. If it did not finish, the time when it was stopped."""

    name: str
    seconds: float
    finished: bool = True


def timed(function):
    """Return what `function` returns, and the seconds it took."""
    start = perf_counter()
    value = function()
    return value, perf_counter() - start


def best_of(function, rounds=ROUNDS):
    """Return what `function` returns, and its least seconds over some rounds."""
    value, first = timed(function)
    if first > 3 * BUDGET:
        return value, first
    # The first round may have loaded modules, so it does not use up the budget.
    times = []
    while len(times) < rounds - 1 and sum(times) < BUDGET:
        times.append(timed(function)[1])
    return value, min([first, *times])


def timing_of(name, function, rounds=ROUNDS):
    """Time something that is sure to finish soon, in this process."""
    return Timing(name, best_of(function, rounds)[1])


def race(runs, optimum, tolerance=0, limit=TIME_LIMIT):
    """Return the fastest of some (name, run) pairs. Each is stopped once it cannot win.

    A run is called with a function like `timed`, for the part that counts. It returns its optimum
    and its seconds, or None if it gave up. One that misses `optimum` by more than the relative
    `tolerance` does not count, and one that misses it by a thousand times as much is an error.
    """
    runs = list(runs)
    names = {name for name, _ in runs}
    best = Timing(min(names) if len(names) == 1 else "the peers", limit, finished=False)
    for name, run in runs:
        outcomes = _run_until(run, best.seconds + _COLD_START)
        for found, seconds in filter(None, outcomes):
            assert found == pytest.approx(optimum, rel=1000 * tolerance, abs=0), name
            if found == pytest.approx(optimum, rel=tolerance, abs=0) and seconds < best.seconds:
                best = Timing(name, seconds)
    return best


def _run_until(run, limit):
    """Return the outcomes of the rounds of `run`, up to the first that needs over `limit`."""
    context = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    multiprocessing.set_forkserver_preload(_PRELOADED)
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_repeat, args=(run, sender))
    outcomes = []
    with receiver:
        with sender:
            child.start()
        try:
            # If the child fails, it prints why, and `recv` raises EOFError.
            while receiver.recv() == "started" and receiver.poll(limit):
                receiver.recv()
                outcomes.append(receiver.recv())
        finally:
            child.kill()
            child.join()
    return outcomes


def _repeat(run, sender):
    def announced(function):
        sender.send("started")
        outcome = timed(function)
        sender.send("ended")
        return outcome

    deadline = perf_counter() + BUDGET
    for _ in range(ROUNDS):
        sender.send(run(announced))
        if perf_counter() > deadline:
            break
    sender.send("done")

"""Our time beside a peer's, the target for their ratio, and the table that reports both."""

import os
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import geometric_mean
from time import perf_counter
from unittest import mock


@dataclass(frozen=True)
class Target:
    """Least speed-up (the peer's time over ours) for each case, and for their geometric mean."""

    each: float | None = None
    mean: float | None = None


@dataclass(frozen=True)
class Comparison:
    work: str
    case: str
    seconds: float
    peer: str
    peer_seconds: float
    target: Target
    one_thread: float | None = None

    @property
    def speedup(self):
        return self.peer_seconds / self.seconds


def timed(function):
    """Return what `function` returns, and the seconds it took."""
    start = perf_counter()
    value = function()
    return value, perf_counter() - start


def best_time(run, budget=1.0, rounds=7):
    """The least of the times that `run` returns. No run starts once `budget` seconds are spent."""
    times = [run()]
    while len(times) < rounds and sum(times) < budget:
        times.append(run())
    return min(times)


@contextmanager
def one_thread():
    """Keep flowbalance to one thread inside the block."""
    with mock.patch.dict(os.environ, FLOWBALANCE_THREADS="1"):
        yield


def table(comparisons):
    """Yield the lines that report the cases of one kind of work."""
    target = comparisons[0].target
    case_width = max(len(row.case) for row in comparisons)
    peer_width = max(len(row.peer) for row in comparisons)
    for row in comparisons:
        yield (
            f"  {row.case:<{case_width}} {row.seconds * 1e3:9.2f} ms   "
            f"{row.peer:<{peer_width}} {row.peer_seconds * 1e3:10.2f} ms   "
            f"{_judge(row.speedup, target.each)}"
            + (
                f"; one thread {_ratio(row.peer_seconds / row.one_thread)}"
                if row.one_thread
                else ""
            )
        )
    mean = geometric_mean(row.speedup for row in comparisons)
    yield f"  geometric mean of {len(comparisons)}: {_judge(mean, target.mean)}"
    if all(row.one_thread for row in comparisons):
        mean = geometric_mean(row.peer_seconds / row.one_thread for row in comparisons)
        yield f"  the same on one thread: {_ratio(mean)}"


def _judge(speedup, least):
    if least is None:
        return _ratio(speedup)
    return f"{_ratio(speedup)} (target {_ratio(least)}: {'met' if speedup >= least else 'MISSED'})"


def _ratio(speedup):
    return f"{speedup:,.2f}x as fast" if speedup >= 1 else f"{1 / speedup:,.2f}x its time"

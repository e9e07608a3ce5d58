"""Run a peer in a process of its own, so that it can be stopped."""

import multiprocessing
import os

# A run may take this much longer than its limit, for set-up that is not timed.
_GRACE = 1.0
_BUDGET = 0.5
_ROUNDS = 7


def run_limited(run, limit):
    """Return the answer of `run` and its least seconds, or None if it needs over `limit`.

    `run` returns an answer and the seconds that it took. A quick one is repeated.
    """
    context = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    multiprocessing.set_forkserver_preload(["benchmarks.peers", "benchmarks.qp_peers"])
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_repeat, args=(run, sender))
    runs = []
    with receiver:
        with sender:
            child.start()
        try:
            receiver.recv()
            while len(runs) < _ROUNDS and sum(seconds for _, seconds in runs) < _BUDGET:
                if not receiver.poll(limit + _GRACE):
                    break
                runs.append(receiver.recv())
        finally:
            child.kill()
            child.join()
    return min((run for run in runs if run[1] <= limit), key=lambda run: run[1], default=None)


def _repeat(run, sender):
    sender.send("ready")  # The parent's clock starts here, after the imports.
    for _ in range(_ROUNDS):
        sender.send(run())

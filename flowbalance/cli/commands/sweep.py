"""Measure the structural reactivity of random directed graphs, by size and link probability."""

import argparse
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from itertools import chain
from typing import Any

from flowbalance import plot
from flowbalance.cli import outputs
from flowbalance.cli.report import Report
from flowbalance.ensembles import sweep_random_graphs
from flowbalance.errors import GraphError
from flowbalance.phrases import counted

EXAMPLE = "flowbalance sweep --sizes 10 100 --plot sweep.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sizes",
        metavar="N",
        nargs="+",
        type=_list_of(int, "whole numbers"),
        default=[[10, 30, 100]],
        help="numbers of nodes (default: 10 30 100)",
    )
    parser.add_argument(
        "--probabilities",
        metavar="P",
        nargs="+",
        type=_list_of(float, "numbers"),
        default=[[step / 20 for step in range(21)]],
        help="link probabilities (default: 0 to 1 in steps of 0.05)",
    )
    parser.add_argument(
        "--samples",
        metavar="N",
        type=int,
        default=100,
        help="graphs for each size and probability (default: 100)",
    )
    parser.add_argument("--seed", type=int, default=0, help="the random seed (default: 0)")
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=int,
        default=1,
        help="processes to use; the result is the same (default: 1)",
    )
    outputs.add_plot(parser, "the means and their spread")


def run(arguments: argparse.Namespace) -> Report:
    with _workers(arguments.jobs) as executor:
        sweep = sweep_random_graphs(
            list(chain(*arguments.sizes)),
            list(chain(*arguments.probabilities)),
            samples=arguments.samples,
            seed=arguments.seed,
            executor=executor,
            progress=arguments.progress,
        )
    outputs.save_plot(arguments.plot, plot.sweep, sweep)

    graphs = counted(arguments.samples, "graph")
    lines = [
        ("Sweep", f"structural reactivity: mean (standard deviation) of {graphs}"),
        ("p", "".join(f"{f'n = {size}':<18}" for size in sweep.sizes).rstrip()),
    ]
    for p, means, stds in zip(sweep.probabilities, sweep.mean.T, sweep.std.T, strict=True):
        cells = (f"{mean:.3f} ({std:.3f})" for mean, std in zip(means, stds, strict=True))
        lines.append((f"{p:g}", "".join(f"{cell:<18}" for cell in cells).rstrip()))
    fields = {name: array.tolist() for name, array in vars(sweep).items()}
    return Report(lines, {**fields, "samples": arguments.samples, "seed": arguments.seed})


def _list_of(kind: Callable[[str], Any], name: str) -> Callable[[str], list[Any]]:
    def parse(text: str) -> list[Any]:
        try:
            return [kind(cell) for cell in text.replace(",", " ").split()]
        except ValueError:
            raise argparse.ArgumentTypeError(f"must be {name}, not {text!r}") from None

    return parse


@contextmanager
def _workers(jobs: int) -> Iterator[Executor | None]:
    """Give a pool of processes that leave Ctrl-C to this one, and that end with it."""
    if jobs < 1:
        raise GraphError(f"--jobs must be at least 1, not {jobs}")
    if jobs == 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise

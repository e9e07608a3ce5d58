"""The options for changing weights, which `weights` and `consensus` share, and the solve."""

import argparse
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from flowbalance.cli import component
from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, checked_weights
from flowbalance.graph.labels import show
from flowbalance.phrases import counted
from flowbalance.weights import WeightBalance, balance_weights, weight_feasibility

COUNTED = {"laplacian": "link weights and in-strengths", "links": "link weights"}

_SHOWN = 3


class Bound(NamedTuple):
    """A bound on the new weights: a number, or a percentage of each old weight."""

    number: float
    is_share: bool

    def on(self, graph: Digraph) -> Any:
        return self.number / 100 * checked_weights(graph) if self.is_share else self.number

    def as_json(self) -> float | str:
        return f"{self.number:g}%" if self.is_share else self.number

    def __str__(self) -> str:
        return f"{self.number:g}" + "% of the old weight" * self.is_share


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options. Each is None or False unless it is given."""
    parser.add_argument(
        "--min-rate",
        metavar="RATE",
        type=_rate,
        help="the least rate of consensus that the result must guarantee, or keep for the rate "
        "that the graph has now (default: none, which can make consensus far slower)",
    )
    parser.add_argument(
        "--add-links",
        action="store_true",
        help="first add the fewest links that make the graph strongly connected",
    )
    parser.add_argument(
        "--min-weight",
        metavar="NUMBER",
        type=_bound,
        help="the floor under each new weight: a number, or a share of the old weight such as "
        "10%% (default: a thousandth of the smallest weight)",
    )
    parser.add_argument(
        "--objective",
        choices=list(COUNTED),
        help="count changes to the whole Laplacian, or to the links alone (default: laplacian)",
    )


def has_options(arguments: argparse.Namespace) -> bool:
    """Tell whether any of the options is given."""
    values = arguments.min_rate, arguments.min_weight, arguments.objective
    return arguments.add_links or any(value is not None for value in values)


def solve(arguments: argparse.Namespace, graph: Digraph, min_rate: Any) -> WeightBalance:
    """Balance the weights, and check the answer."""
    try:
        with _abrupt_interrupts(graph.n_links > 1_000_000):
            result = balance_weights(
                graph,
                min_weight=None if arguments.min_weight is None else arguments.min_weight.on(graph),
                objective=arguments.objective or "laplacian",
                min_rate=min_rate,
                add_links=arguments.add_links,
                progress=arguments.progress,
            )
    except InfeasibleError as error:
        raise InfeasibleError(_advice(graph, error), error.witness) from error
    result.verify()
    return result


def added_links(result: WeightBalance) -> str:
    """Count the added links, and name the first few."""
    if not len(result.added):
        return "no link, since the graph is strongly connected"
    return f"{counted(len(result.added), 'link')}{_examples(result.added.tolist())}"


def _examples(links: list[Any]) -> str:
    named = ", ".join(f"{show(u)} -> {show(v)}" for u, v in links[:_SHOWN])
    return f"{', such as' if len(links) > _SHOWN else ':'} {named}"


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _rate(text: str) -> float | str:
    if text != "keep" and not 0 <= _number(text) < math.inf:
        raise argparse.ArgumentTypeError(
            f"must be keep, or a finite number that is not negative, not {text!r}"
        )
    return text if text == "keep" else float(text)


def _bound(text: str) -> Bound:
    if not 0 < (number := _number(text.removesuffix("%"))) < math.inf:
        raise argparse.ArgumentTypeError(
            f"must be a positive, finite number or a percentage, not {text!r}"
        )
    return Bound(number, text.endswith("%"))


@contextmanager
def _abrupt_interrupts(wanted: bool) -> Iterator[None]:
    """Let Ctrl-C end the process, since Python cannot answer while a large factor is computed."""
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _advice(graph: Digraph, error: InfeasibleError) -> str:
    """Say in the command's own terms what blocks, and what to do."""
    cause = str(error).rpartition(". ")[0]
    if not weight_feasibility(graph):
        count, examples = counted(len(error.witness), "link"), _examples(error.witness)
        cause = f"no weights can balance this graph, since it has {count} on no cycle{examples}"
    return f"{cause}. {component.remedy(graph)}"

"""The options for changing weights, which `weights` and `consensus` share, and the solve."""

import argparse
import math
from pathlib import Path
from typing import Any, NamedTuple

from flowbalance.cli import component, nodes, options
from flowbalance.cli.flags import given_flags
from flowbalance.cli.pairs import read_pairs
from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, checked_weights
from flowbalance.graph.labels import show
from flowbalance.graph.tables.amounts import number
from flowbalance.io.side_files import read_values
from flowbalance.phrases import counted
from flowbalance.weights import WeightBalance, balance_weights

COUNTED = {
    "laplacian": "squared changes to link weights and in-strengths",
    "links": "squared changes to link weights",
    "relative": "squared changes over the old weights",
    "absolute": "absolute changes",
    "entropy": "relative entropy",
}
_OPTIONS = "min_rate", "min_weight", "max_weight", "objective", "change_cost", "locked", "boundary"

_SHOWN = 3


class Bound(NamedTuple):
    """A bound on the new weights: a number, a percentage of each old weight, or a column."""

    number: Any
    is_share: bool

    def on(self, graph: Digraph) -> Any:
        return self.number / 100 * checked_weights(graph) if self.is_share else self.number

    def as_json(self) -> float | str:
        return f"{self.number:g}%" if self.is_share else self.number

    def __str__(self) -> str:
        if isinstance(self.number, str):
            return f"the column {self.number!r}"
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
        "--objective",
        choices=list(COUNTED),
        help="what a change from w to x costs. links: (x - w)^2; laplacian: as links, "
        "plus the squared change in each node's incoming weight; relative: (x - w)^2 / w; "
        "absolute: |x - w|; entropy: x log(x / w) - x + w (default: laplacian)",
    )
    group = parser.add_argument_group(
        "conditions", "A BOUND is a number, a share of the old weight such as 10%, or a column."
    )
    group.add_argument(
        "--min-weight",
        metavar="BOUND",
        type=_bound,
        help="the least new weight (default: for laplacian and links a thousandth of the smallest "
        "weight, and otherwise 0)",
    )
    group.add_argument(
        "--max-weight",
        metavar="BOUND",
        type=_bound,
        help="the greatest new weight (default: no limit)",
    )
    group.add_argument(
        "--change-cost",
        metavar="COLUMN",
        type=options.number_or_name,
        help="a factor on the cost of changing each link; high for one that you trust (default: 1)",
    )
    group.add_argument(
        "--locked",
        metavar="FILE",
        help="source,target rows: links that keep their weight (default: none)",
    )
    nodes.add_boundary(group)
    group.add_argument("--integer", action="store_true", help="find the best whole-number weights")


def add_totals(parser: argparse.ArgumentParser) -> None:
    """Add the totals, which `consensus` has no use for."""
    group = parser.add_argument_group(
        "totals",
        "A TOTAL is one number for all nodes, or a file of node,total rows. A node that has a "
        "total need not balance.",
    )
    for side in "out", "in":
        group.add_argument(
            f"--{side}-total",
            metavar="TOTAL",
            help=f"the sum of each node's links {side} (default: free)",
        )


def totals(arguments: argparse.Namespace) -> dict[str, str]:
    """Return the totals that are given, by keyword."""
    given = {name: getattr(arguments, name, None) for name in ("out_total", "in_total")}
    return {name: text for name, text in given.items() if text is not None}


def _total(text: str, graph: Digraph, encoding: str | None) -> Any:
    value = None if Path(text).exists() else number(text)
    return read_values(text, graph, encoding) if value is None else value


def has_options(arguments: argparse.Namespace) -> bool:
    """Tell whether any of the options is given."""
    return arguments.add_links or arguments.integer or bool(given_flags(arguments, *_OPTIONS))


def solve(arguments: argparse.Namespace, graph: Digraph, min_rate: Any) -> WeightBalance[Any]:
    """Balance the weights, and check the answer."""
    bounds = (bound and bound.on(graph) for bound in (arguments.min_weight, arguments.max_weight))
    locked: Any = arguments.locked and read_pairs(arguments.locked, graph, arguments)
    boundary = nodes.read_boundary(arguments, graph)
    sums = {
        name: _total(text, graph, arguments.encoding) for name, text in totals(arguments).items()
    }
    try:
        result = balance_weights(
            graph,
            min_weight=next(bounds),
            max_weight=next(bounds),
            change_cost=arguments.change_cost,
            locked=locked,
            boundary=boundary,
            integer=arguments.integer,
            objective=arguments.objective or "laplacian",
            min_rate=min_rate,
            add_links=arguments.add_links,
            progress=arguments.progress,
            **sums,
        )
    except InfeasibleError as error:
        raise component.advised(error, component.remedy(graph)) from error
    result.verify()
    return result


def added_links(result: WeightBalance) -> str:
    """Count the added links, and name the first few."""
    if not len(result.added):
        return "no link, since the graph is strongly connected"
    named = ", ".join(f"{show(u)} -> {show(v)}" for u, v in result.added[:_SHOWN].tolist())
    joint = ", such as" if len(result.added) > _SHOWN else ":"
    return f"{counted(len(result.added), 'link')}{joint} {named}"


def _number(text: str) -> float:
    return math.nan if (value := number(text)) is None else float(value)


def _rate(text: str) -> float | str:
    if text != "keep" and not 0 <= _number(text) < math.inf:
        raise argparse.ArgumentTypeError(
            f"must be keep, or a finite number that is not negative, not {text!r}"
        )
    return text if text == "keep" else float(text)


def _bound(text: str) -> Bound:
    is_share = text.endswith("%")
    if not is_share and text.lower() != "nan" and math.isnan(_number(text)):
        return Bound(text, False)
    if not (value := _number(text.removesuffix("%"))) >= 0 or (is_share and value == math.inf):
        raise argparse.ArgumentTypeError(
            f"must be a number or a percentage that is not negative, or a column, not {text!r}"
        )
    return Bound(value, is_share)

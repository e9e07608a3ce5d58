"""The options of ``links`` that say which edits are allowed, and what each costs."""

import argparse
import math
from typing import Any

import numpy as np

from flowbalance.cli.files import read_input, rereadable_stdin
from flowbalance.cli.flags import given_flags
from flowbalance.cli.options import number_or_name
from flowbalance.cli.pairs import about_costs, read_pairs
from flowbalance.errors import GraphError, ReadError, warn
from flowbalance.graph import Digraph
from flowbalance.graph.access import given_weights

_EDIT = {"locked": "remove", "remove_cost": "remove", "candidates": "add", "add_cost": "add"}


def add_constraints(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    group = parser.add_argument_group(
        "constraints and costs", "A COST is one number for all, or the name of a column."
    )
    group.add_argument(
        "--connected", action="store_true", help="make every node reach every other as well"
    )
    group.add_argument(
        "--locked",
        metavar="FILE",
        help="source,target rows: links that may not be removed (default: none)",
    )
    group.add_argument(
        "--candidates",
        metavar="FILE",
        help="source,target rows: the only links that may be added (default: any pair)",
    )
    group.add_argument(
        "--remove-cost",
        metavar="COST",
        type=_cost,
        help="the cost of removing a link: a number, a column of the graph's file, or weight "
        "for its weights (default: 1)",
    )
    group.add_argument(
        "--add-cost",
        metavar="COST",
        type=_cost,
        help="the cost of adding a link: a number, or a column of --candidates (default: 1)",
    )


def _cost(text: str) -> int | float | str:
    cost = number_or_name(text)
    if text.lower() == "nan" or not (isinstance(cost, str) or 0 <= cost < math.inf):
        raise argparse.ArgumentTypeError(f"must be finite and at least 0, not {text!r}")
    return cost


def in_effect(arguments: argparse.Namespace) -> list[str]:
    """Return the flags that restrict or price the edits of the chosen mode."""
    names = [name for name, edit in _EDIT.items() if arguments.mode in (edit, "both")]
    return list(given_flags(arguments, *names))


def check_constraints(arguments: argparse.Namespace) -> None:
    """Refuse options that contradict each other, and warn of those that the mode ignores."""
    if isinstance(arguments.add_cost, str) and arguments.candidates is None:
        raise GraphError(
            f"--add-cost {arguments.add_cost!r} names a column of --candidates: "
            "give --candidates FILE too, or one number for every added link"
        )
    for flag in given_flags(arguments, *_EDIT):
        if flag not in in_effect(arguments):
            warn(f"{flag} has no effect with --mode {arguments.mode}")


def read_problem(arguments: argparse.Namespace) -> tuple[Digraph, dict[str, Any]]:
    """Read the graph, and the keyword arguments of `balance_links` that these options set."""
    problem = {name: getattr(arguments, name) for name in ("connected", *_EDIT)}
    has_column = isinstance(arguments.remove_cost, str)
    with rereadable_stdin(has_column and arguments.file == "-") as rewind:
        graph = read_input(arguments)
        if has_column:
            rewind()
            problem["remove_cost"] = _removal_costs(arguments, graph)
    if arguments.locked is not None:
        problem["locked"] = read_pairs(arguments.locked, graph, arguments)
    if arguments.candidates is not None:
        column = arguments.add_cost if isinstance(arguments.add_cost, str) else None
        problem["candidates"] = read_pairs(arguments.candidates, graph, arguments, column)
        problem["add_cost"] = "weight" if column else arguments.add_cost
    return graph, problem


def _removal_costs(arguments: argparse.Namespace, graph: Digraph) -> Any:
    """Read the column of costs apart from the graph, which so keeps its own weights."""
    column = arguments.remove_cost
    if column == "weight" and graph.weight is not None and arguments.weight == "auto":
        return given_weights(graph)
    try:
        priced = read_input(argparse.Namespace(**{**vars(arguments), "weight": column}))
    except ReadError as error:
        if column == "weight" and graph.weight is not None:
            return given_weights(graph)
        cause = about_costs(error.cause)
        raise GraphError(
            "--remove-cost: " + str(ReadError(cause, error.file, error.line))
        ) from None
    if priced.weight is None:
        raise GraphError(f"--remove-cost: the links of {arguments.file} have no {column!r}")
    if not all(
        np.array_equal(getattr(priced, part), getattr(graph, part))
        for part in ("source", "target", "labels")
    ):
        raise GraphError(
            f"--remove-cost: with {column!r} as costs, {arguments.file} reads as other links. "
            "Name their ends with --source and --target."
        )
    return given_weights(priced)

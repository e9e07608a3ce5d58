"""Options that several commands share, other than those for reading the graph."""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flowbalance.graph.tables.amounts import number
from flowbalance.io import atomic_output
from flowbalance.io.write import WRITABLE
from flowbalance.limits import DEFAULT_SECONDS


def positive_number(text: str) -> float:
    """Parse an option's value."""
    if not 0 < (value := number(text) or 0) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a positive, finite number, not {text!r}")
    return float(value)


def number_or_name(text: str) -> int | float | str:
    """Parse an option's value, which may be the name of a column."""
    return text if (value := number(text)) is None else value


def add_search_limits(parser: argparse.ArgumentParser, option: str, max_gap: float) -> None:
    """Add --max-gap and --time-limit, which apply with `option`."""
    parser.add_argument(
        "--max-gap",
        metavar="SHARE",
        type=_share,
        default=max_gap,
        help=f"with {option}, the largest accepted gap between the cost and its lower bound, "
        f"such as 0.05 or 5%% (default: {max_gap:g})",
    )
    parser.add_argument(
        "--time-limit",
        metavar="SECONDS",
        type=positive_number,
        help=f"the seconds allowed for reaching --max-gap (default: {DEFAULT_SECONDS})",
    )


def _share(text: str) -> float:
    value = number(text.removesuffix("%"))
    if value is None or not 0 <= (share := value / (100 if "%" in text else 1)) <= 1:
        raise argparse.ArgumentTypeError(f"must be from 0 to 1, or a percentage, not {text!r}")
    return share


def add_progress(parser: argparse.ArgumentParser) -> None:
    """Add --progress and --no-progress."""
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="show progress on standard error (default: on a terminal)",
    )


def add_graph_output(parser: argparse.ArgumentParser, subject: str = "the balanced graph") -> None:
    """Add -o and --output-format."""
    parser.add_argument(
        "-o", "--output", metavar="OUT", help=f"write {subject}; the name sets the format"
    )
    parser.add_argument(
        "--output-format",
        choices=WRITABLE,
        metavar="NAME",
        help=f"the format of OUT, whatever its name: {', '.join(WRITABLE)}",
    )


def add_plot(parser: argparse.ArgumentParser, subject: str) -> None:
    """Add --plot."""
    parser.add_argument("--plot", metavar="PNG", help=f"draw {subject}; also .svg or .pdf")


def save_plot(path: str | None, draw: Callable[..., Any], subject: object) -> None:
    """Draw the picture that --plot asks for, if it does."""
    if path is not None:
        from flowbalance.plot.saving import render

        picture = render(draw, subject, Path(path).suffix)
        with atomic_output(path) as file:
            file.write(picture)

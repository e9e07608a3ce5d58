"""Options that several commands share, other than those for reading the graph."""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flowbalance.io import atomic_output
from flowbalance.io.values import exact_number
from flowbalance.io.write import WRITABLE


def positive_number(text: str) -> float:
    """Parse an option's value."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"must be a positive, finite number, not {text!r}")
    return number


def number_or_name(text: str) -> int | float | str:
    """Parse an option's value, which may be the name of a column."""
    return text if (number := exact_number(text)) is None else number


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

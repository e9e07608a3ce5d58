"""Options that several commands share, other than those that name files."""

import argparse
import math

from flowbalance.graph.tables.amounts import number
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

"""Limits on what a file may declare, checked before anything of that size is allocated."""

from flowbalance.errors import LimitError

MAX_DECLARED_NODES = 100_000_000


def check_declared_nodes(count: int) -> None:
    """Raise `LimitError` if a file declares more nodes than the limit."""
    if count > MAX_DECLARED_NODES:
        raise LimitError(
            f"the file declares {count:,} nodes, past the limit of {MAX_DECLARED_NODES:,}"
        )

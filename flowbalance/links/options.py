"""The arguments that say which edits are allowed."""

from typing import Literal

from flowbalance.errors import GraphError

Mode = Literal["add", "remove", "both"]
Edit = Literal["add", "remove"]


def check_mode(mode: object, prefer: object) -> None:
    """Refuse an unknown mode, and a preference that is unknown or has nothing to choose from."""
    if not isinstance(mode, str) or mode not in ("add", "remove", "both"):
        raise GraphError(f"mode must be 'add', 'remove' or 'both', not {mode!r}")
    if prefer is None:
        return
    if not isinstance(prefer, str) or prefer not in ("add", "remove"):
        raise GraphError(f"prefer must be 'add', 'remove' or None, not {prefer!r}")
    if mode != "both":
        raise GraphError(f"prefer chooses among the optima of mode 'both', but mode is {mode!r}")

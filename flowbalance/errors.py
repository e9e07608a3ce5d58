"""The errors and the warning that flowbalance raises."""

import sys
import warnings
from collections.abc import Hashable, Sequence
from importlib.util import find_spec

from flowbalance.phrases import UNSET, Text


class FlowBalanceError(Exception):
    """Base class of every error that flowbalance raises.

    Attributes
    ----------
    options : dict
        The keywords that the message advises, each with the value to try, or None if it names none.
    """

    @property
    def options(self) -> dict[str, object]:
        advised = Text(str(self)).options
        return {name: None if value is UNSET else value for name, value in advised.items()}


class GraphError(FlowBalanceError, ValueError):
    """A graph or an argument is not valid."""


class ReadError(GraphError):
    """A file cannot be read as a graph.

    Attributes
    ----------
    cause : str
        What is wrong, and the option that fixes it if there is one.
    file : str or None
    line : int or None
        Counted from 1. None if the fault belongs to no single line.
    """

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        line = None if self.line is None else f"line {self.line}"
        place = ", ".join(part for part in (self.file, line) if part)
        return f"{place}: " + self.cause if place else self.cause


class InfeasibleError(FlowBalanceError):
    """No solution exists.

    Attributes
    ----------
    witness : list
        The evidence, in your own labels. It is either a set of nodes whose links cannot carry
        enough in or out, or the ``(u, v)`` links that lie on no cycle.
    shortfall : int, float or None
        For a set of nodes, how many links or how much capacity it lacks.
    """

    def __init__(
        self, message: str, witness: Sequence[Hashable] = (), shortfall: float | None = None
    ) -> None:
        super().__init__(message)
        self.witness = list(witness)
        self.shortfall = shortfall


class UnboundedError(FlowBalanceError):
    """The cost can be made as low as one likes.

    Attributes
    ----------
    witness : list
        The ``(u, v)`` links of a cycle, in order. All are unlimited, and their total cost is
        negative.
    """

    def __init__(self, message: str, witness: Sequence[Hashable] = ()) -> None:
        super().__init__(message)
        self.witness = list(witness)


class LimitError(FlowBalanceError):
    """A documented limit on size, time or exact arithmetic was exceeded."""


class ConvergenceError(FlowBalanceError):
    """An iterative method did not reach the accuracy that was asked for."""


class VerificationError(FlowBalanceError):
    """A result is not balanced, not legal, or not proved optimal by its certificate."""


class MissingLibraryError(FlowBalanceError, ImportError):
    """A library that only some jobs need is not installed."""


class GraphWarning(UserWarning):
    """Something in the input was merged, skipped or guessed."""


def warn(message: str) -> None:
    """Issue a GraphWarning at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("flowbalance."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GraphWarning, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> None:
    """Raise unless an optional library is installed, and name the extra that has it."""
    if sys.modules.get(module) is None and find_spec(module) is None:
        advice = f'run pip install ".[{extra}]" in a clone of flowbalance'
        raise MissingLibraryError(purpose + f" needs {module}: {advice}", name=module)

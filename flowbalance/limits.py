"""When the search for the answer to an NP-hard problem may stop."""

import math
from numbers import Real
from time import monotonic

from flowbalance.errors import GraphError, LimitError
from flowbalance.phrases import advise

DEFAULT_SECONDS = 30
DEFAULT_VARIABLES = 300_000  # HiGHS solves no larger program in that time.


def check_time_limit(time_limit: object) -> None:
    """Refuse anything but None and a positive number."""
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise GraphError(
            advise("{time_limit} must be") + f" a positive number of seconds, not {time_limit!r}."
        )


class Limits:
    """The gap that will do, and the time that there is to reach it."""

    def __init__(self, max_gap: float, time_limit: float | None) -> None:
        is_number = isinstance(max_gap, float | Real) and not isinstance(max_gap, bool)
        if not (is_number and 0 <= max_gap <= 1):
            raise GraphError(
                advise("{max_gap} must be")
                + f" a share from 0 to 1, such as 0.05 for 5%, not {max_gap!r}"
            )
        check_time_limit(time_limit)
        self.max_gap, self._time_limit = max_gap, time_limit
        self._deadline: float | None = None

    def seconds_left(self) -> float:
        """Return the time that remains, which may be 0. The first call starts the clock."""
        if self._deadline is None:
            self._deadline = monotonic() + (self._time_limit or DEFAULT_SECONDS)
        return max(self._deadline - monotonic(), 0)

    def is_overdue(self) -> bool:
        """Tell whether a `time_limit` was given and has passed. The first call starts its clock."""
        return self._time_limit is not None and not self.seconds_left()

    def allows(self, n_variables: int) -> bool:
        """Tell whether an integer program of this size is worth starting."""
        is_small = self._time_limit is not None or n_variables <= DEFAULT_VARIABLES
        return is_small and self.seconds_left() > 0

    def is_met(self, cost: int, bound: int) -> bool:
        """Tell whether an answer is near enough to its bound."""
        return cost - bound <= self.max_gap * cost

    def missed(self, cost: int | None, bound: int) -> LimitError:
        """Make the error for a search that ended too soon. `cost` and `bound` must come quickly."""
        limit: str = advise("within {time_limit}", time_limit=self._time_limit)
        if self.seconds_left():
            limit = "at this size"
        elif self._time_limit is None:
            limit = f"within the default limit of {DEFAULT_SECONDS} seconds"
        is_final = self.seconds_left() and self._time_limit is not None
        longer = "." if is_final else advise(", or set {time_limit} to allow a longer search.")
        if cost is None:
            return LimitError("no answer was found " + limit + ". Allow more edits" + longer)
        gap = (cost - bound) / cost
        step = 10.0 ** (math.floor(math.log10(gap)) - 1)
        enough = float(f"{min((math.floor(gap / step) + 1) * step, 1):.2g}")
        near = advise("within {max_gap} of the optimum ", max_gap=self.max_gap)
        claim = "no answer could be proved " + (near if self.max_gap else "optimal ") + limit
        advice = advise(". Pass {max_gap} to accept one that is found quickly", max_gap=enough)
        return LimitError(claim + advice + longer)

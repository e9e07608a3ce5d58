"""The answer to a min-cost flow problem."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.flow import certificate
from flowbalance.flow.problem import Problem
from flowbalance.flow.units import Unit


class Flow:
    """A cheapest flow, with a proof of optimality.

    Attributes
    ----------
    flow : ndarray
        The amount on each link, in the graph's order. Integers if all amounts are whole.
    cost : int or float
        The total cost. A Python integer if all amounts and costs are whole.
    lower_bound : int or float
        No flow costs less. It equals `cost`, or is just under it if numbers were rounded.
    optimal : bool
        Whether `cost` equals `lower_bound`, apart from rounding to `resolution`.
    potentials : ndarray or None
        The proof, one per node. A link u -> v is at its lower bound if its cost is above
        ``potentials[v] - potentials[u]``, and full if its cost is under that. None for the oracle.
    resolution : float
        0 if the answer is exact. Otherwise the coarser of the steps to which the amounts and the
        costs were rounded.
    """

    def __init__(
        self, problem: Problem, amount: NDArray[np.int64], potential: NDArray[np.int64] | None
    ) -> None:
        self._problem, self._amount, self._potential = problem, amount, potential
        amounts, costs = problem.amount_unit, problem.cost_unit
        self.flow = amounts.shown(amount.copy())
        self.potentials: Any = None if potential is None else costs.shown(potential.copy())
        self.cost = self.lower_bound = certificate.cost_of(problem, amount)
        self.resolution, self.optimal = max(amounts.resolution, costs.resolution), True
        if self.resolution:
            self.lower_bound = certificate.lower_bound(problem, amount, potential)

    @cached_property
    def graph(self) -> Any:
        """The graph with the link attribute ``"flow"``, of the type that was given.

        A matrix holds the flow in place of its entries.
        """
        amounts = self._problem.amount_unit.shown(self._amount.copy())
        return self._problem.origin.with_link_column("flow", amounts)

    def verify(self) -> None:
        """Check from scratch that the flow keeps its bounds, meets the supplies and is cheapest.

        It works in exact integers, and uses no code of the solvers.

        Raises
        ------
        VerificationError
            Naming the link or the node at fault.
        """
        problem = self._problem
        amount = whole_again(self.flow, self._amount, problem.amount_unit, "flow")
        certificate.check_feasible(problem, amount)
        potential = self._potential
        if potential is not None:
            potential = whole_again(self.potentials, potential, problem.cost_unit, "potentials")
            certificate.check_optimal(problem, amount, potential)
        if self.cost != (cost := certificate.cost_of(problem, amount)):
            raise VerificationError(f"cost is {self.cost}, but the flow costs {cost}")
        if not self.lower_bound <= (proved := certificate.lower_bound(problem, amount, potential)):
            raise VerificationError(f"lower_bound is {self.lower_bound}, but {proved} is proved")

    def __repr__(self) -> str:
        cost = f"{self.cost:,}" if isinstance(self.cost, int) else f"{self.cost:,.15g}"
        used = np.count_nonzero(self._amount)
        return f"<Flow: cost {cost}, on {used:,} of {len(self._amount):,} links>"


def whole_again(shown: Any, found: NDArray[np.int64], unit: Unit, what: str) -> NDArray[np.int64]:
    """Return in whole units what was `found` and `shown`, and may have been changed since."""
    values = np.asarray(shown)
    if values.shape != found.shape or values.dtype.kind not in "iuf":
        raise VerificationError(f"{what} must be {len(found):,} numbers")
    if np.array_equal(values, unit.shown(found)):
        return found
    with np.errstate(all="ignore"):
        whole = unit.whole(values.astype(np.int64 if values.dtype.kind != "f" else float))
    if not np.allclose(unit.shown(whole), values, rtol=1e-15, atol=0):
        raise VerificationError(f"{what} must be multiples of {float(unit.size):g}")
    return whole

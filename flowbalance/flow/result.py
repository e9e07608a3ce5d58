"""The answer to a min-cost flow problem."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError, warn
from flowbalance.exact import Amounts, Numbers
from flowbalance.flow import certificate
from flowbalance.flow.certificate import Potentials, Proof, Sent
from flowbalance.flow.whole import Whole
from flowbalance.graph.access import describe_link
from flowbalance.graph.attributes import free_name
from flowbalance.graph.labels import show
from flowbalance.result import G, Result, Rows
from flowbalance.units import Unit


class Flow(Result[G]):
    """A cheapest flow, with a proof of optimality.

    Attributes
    ----------
    flow : ndarray
        The amount on each link, in the graph's order. Integers if all amounts are whole.
    cost : int or float
        The total cost. A Python integer if all amounts and costs are whole.
    lower_bound : int or float
        No flow that moves as much costs less. It equals `cost`, or is just under it if numbers
        were rounded.
    optimal : bool
        Whether `lower_bound` meets `cost`, to a billionth of the costs paid and earned, and
        no flow moves more.
    potentials : ndarray or None
        The proof, one per node. A link u -> v is at its lower bound if its cost is above
        ``potentials[v] - potentials[u]``, and full if its cost is under that. None for the oracle.
    resolution : float
        0 if the answer is exact. Otherwise the coarser of the steps to which the amounts and the
        costs were rounded.
    """

    def __init__(self, whole: Whole, amount: NDArray[np.int64], proof: Proof) -> None:
        potentials, self._cut = proof
        self._origin = whole.problem.origin
        self._whole, self._amount, self._potentials = whole, amount, potentials
        self.flow: Amounts = whole.shown(amount)
        self.potentials: Amounts | None = self._shown_potentials()
        self.cost = self.lower_bound = certificate.cost_of(whole, self.flow, amount)
        cost_unit = potentials[-1][1] if potentials else whole.cost_unit
        self.resolution, self.optimal = (
            max(whole.amount_unit.resolution, cost_unit.resolution),
            True,
        )
        if self.resolution:
            sent = certificate.sent_by_nodes(whole, self.flow, amount)
            gap = float(self._savings(self.flow, sent, potentials).sum())
            self.lower_bound = self.cost - gap
            self.optimal = gap <= certificate.allowed_gap(whole, self.flow) and not (
                certificate.unmet_supply(whole.problem, sent) or self._gap_in_cut(self.flow, sent)
            )

    @cached_property
    def moved(self) -> int | float:
        """All that the senders send. Without ``partial``, the sum of the positive supplies.

        It is a Python integer if all amounts are whole.
        """
        return certificate.moved_by(self._whole, self._whole.shown(self._amount), self._amount)

    @cached_property
    def graph(self) -> G:
        """The graph with the link attribute ``"flow"``, of the type that was given.

        An attribute that had this name is kept as ``"flow_given"``. A matrix holds the flow in
        place of its entries.
        """
        columns, names = {}, self._origin.link_names()
        if "flow" in names:
            columns[name := free_name("flow", names, "_given")] = self._origin.link_column("flow")
            warn(f"the links already had an attribute 'flow', which is kept as {name!r}")
        return self._origin.with_link_columns(columns | {"flow": self._whole.shown(self._amount)})

    def verify(self) -> None:
        """Check from scratch that the flow keeps its bounds, meets the supplies and is cheapest.

        A partial flow must instead keep each node between 0 and its supply, move the most, and be
        the cheapest that does. The check uses the numbers that were given, and no code of the
        solvers. Whole numbers and short decimals are checked exactly.

        Raises
        ------
        VerificationError
            Naming the link or the node at fault.
        """
        super().verify()
        whole, amount, potentials = self._whole, self._amount, self._potentials
        flow = _numbers(self.flow, len(amount), "flow")
        if not np.array_equal(flow, whole.shown(amount)):
            amount = _in_units(flow, whole.amount_unit, "flow")
        certificate.check_bounds(whole.problem, flow)
        sent, graph = certificate.sent_by_nodes(whole, flow, amount), whole.problem.graph
        if fault := certificate.unmet_supply(whole.problem, sent):
            raise VerificationError(fault)
        if self.optimal and (fault := self._gap_in_cut(flow, sent)):
            raise VerificationError(f"the flow is not proved the largest: by the cut, {fault}")
        if potentials and not np.array_equal(np.asarray(self.potentials), self._shown_potentials()):
            shown = _numbers(self.potentials, graph.n_nodes, "potentials")
            levels = sum(unit.shown(part[graph.n_nodes :]) for part, unit in potentials)
            shown, unit = np.append(shown, levels), whole.cost_unit
            potentials = [
                (_in_units(shown, unit, "potentials") if unit.is_exact else shown, Unit())
            ]
        savings = self._savings(flow, sent, potentials)
        gap = float(savings.sum())
        if self.optimal and not gap <= certificate.allowed_gap(whole, flow):
            at = int(savings.argmax())
            place = (
                f"{describe_link(graph, at)} carries"
                if at < graph.n_links
                else f"node {show(graph.labels[at - graph.n_links])} moves"
            )
            raise VerificationError(
                f"the flow is not proved optimal: by the potentials, {place} too much or too little"
            )
        if self.moved != (moved := certificate.moved_by(whole, flow, amount)):
            raise VerificationError(f"moved is {self.moved}, but the flow moves {moved}")
        if self.cost != (cost := certificate.cost_of(whole, flow, amount)):
            raise VerificationError(f"cost is {self.cost}, but the flow costs {cost}")
        if not self.lower_bound <= (proved := cost - gap if gap else cost):
            raise VerificationError(f"lower_bound is {self.lower_bound}, but {proved} is proved")

    def _savings(self, flow: Numbers, sent: Sent, potentials: Potentials) -> NDArray[np.float64]:
        """Return what another flow could save at each link, and if partial then at each node."""
        if not potentials:  # The oracle's word is taken.
            return np.zeros(0)
        problem, reduced = self._whole.problem, certificate.reduced_costs(self._whole, potentials)
        if not problem.partial:
            return certificate.savings(problem, flow, reduced)
        as_sent = problem._replace(given=problem.given._replace(supply=sent.due))
        return np.append(
            certificate.savings(as_sent, flow, reduced),
            certificate.savings_at_nodes(problem, sent, potentials),
        )

    def _gap_in_cut(self, flow: Numbers, sent: Sent) -> str | None:
        if self._cut is None:
            return None
        return certificate.gap_in_cut(self._whole, flow, sent, self._cut)

    def _shown_potentials(self) -> Any:
        if not self._potentials:
            return None
        shown: Any = sum(unit.shown(part) for part, unit in self._potentials)
        return shown[:-2] if self._whole.problem.partial else shown

    def _rows(self) -> Rows:
        return Rows({"flow": self.flow})

    def __repr__(self) -> str:
        cost = f"{self.cost:,}" if isinstance(self.cost, int) else f"{self.cost:,.15g}"
        used = np.count_nonzero(self._amount)
        moved = f"moves {self.moved:,}, " if self._whole.problem.partial else ""
        return f"<Flow: {moved}cost {cost}, on {used:,} of {len(self._amount):,} links>"


def _numbers(shown: Any, count: int, what: str) -> Numbers:
    values = np.asarray(shown)
    if values.shape != (count,) or values.dtype.kind not in "iuf":
        raise VerificationError(f"{what} must be {count:,} numbers")
    return values.astype(float if values.dtype.kind == "f" else np.int64, copy=False)


def _in_units(values: Numbers, unit: Unit, what: str) -> NDArray[np.int64]:
    """Return in whole units what the caller has changed since it was found."""
    with np.errstate(all="ignore"):
        whole = unit.whole(values)
    if unit.is_exact and not np.allclose(unit.shown(whole), values, rtol=1e-15, atol=0):
        raise VerificationError(f"{what} must be multiples of {float(unit.size):g}")
    return whole

"""The conserved flow that is nearest to measurements, with its uncertainty and faulty meters."""

from flowbalance.reconciliation.result import Reconciliation
from flowbalance.reconciliation.solve import reconcile

__all__ = ["Reconciliation", "reconcile"]

"""Pictures of results, drawn with Matplotlib, which is imported only when one is drawn."""

from flowbalance.plot.link_edits import edits
from flowbalance.plot.meters import adjustments
from flowbalance.plot.random_graphs import sweep
from flowbalance.plot.routes import route
from flowbalance.plot.trajectories import disagreement, norms, states
from flowbalance.plot.weight_changes import weights

__all__ = ["adjustments", "disagreement", "edits", "norms", "route", "states", "sweep", "weights"]

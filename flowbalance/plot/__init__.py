"""Pictures of results, drawn with Matplotlib, which is imported only when one is drawn."""

from flowbalance.plot.curves import norms, sweep
from flowbalance.plot.link_edits import edits
from flowbalance.plot.weight_changes import weights

__all__ = ["edits", "norms", "sweep", "weights"]

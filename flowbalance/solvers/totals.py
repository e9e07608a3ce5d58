"""What real flows add up to at each node, accurately even where out and in nearly cancel."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel


def net_and_strength(
    n_nodes: int, tail: np.ndarray, head: np.ndarray, flow: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's out less in, and the larger of the two."""
    leaving, entering = np.zeros((2, n_nodes, 2))
    _add_up(tail, flow, leaving)
    _add_up(head, flow, entering)
    net = (leaving[:, 0] - entering[:, 0]) + (leaving[:, 1] - entering[:, 1])
    return net, np.maximum(leaving[:, 0], entering[:, 0])


@bare_kernel
def _add_up(node: np.ndarray, flow: np.ndarray, total: np.ndarray) -> None:
    """A total is a rounded sum, and beside it all that the rounding lost."""
    for arc in range(len(flow)):
        u = np.uint32(node[arc])
        old = total[u, 0]
        total[u, 0] = new = old + flow[arc]
        added = new - old
        total[u, 1] += (old - (new - added)) + (flow[arc] - added)

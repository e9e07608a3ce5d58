"""What real flows leave at their nodes, and cancelling it."""

import math

import numpy as np
import pytest

from flowbalance.solvers.search.forests import level
from flowbalance.solvers.sums import net_and_strength

TAIL, HEAD = np.array([0, 1, 2, 3]), np.array([1, 2, 3, 0])


def test_a_net_is_accurate_where_out_and_in_cancel():
    rng = np.random.default_rng(0)
    one, other = rng.integers(5, size=(2, 500))
    heavy, light = rng.lognormal(20, 2, 500), rng.lognormal(-5, 1, 500)
    tail, head = np.concatenate([one, other, one]), np.concatenate([other, one, other])
    flow = np.concatenate([heavy, heavy, light])
    net, strength = net_and_strength(5, tail, head, flow)
    exact = [math.fsum([*flow[tail == u], *-flow[head == u]]) for u in range(5)]
    assert net == pytest.approx(exact, rel=1e-12)
    assert strength == pytest.approx(np.bincount(tail, flow))


def levelled(flow, arcs, lower=0.0, noise=0.0):
    flow, bounds = np.array(flow, float), (np.full(4, lower), np.full(4, np.inf))
    net = net_and_strength(4, TAIL, HEAD, flow)[0]
    level((TAIL, HEAD), np.array(arcs), bounds, flow, net, np.zeros(4) + noise)
    return flow.tolist()


@pytest.mark.parametrize("last", range(4))
def test_the_arc_that_comes_last_keeps_its_flow(last):
    flow = [5, 6, 8, 7]
    assert levelled(flow, np.roll(range(4), -last - 1)) == [flow[last]] * 4


def test_no_arc_passes_its_bound():
    assert min(levelled([5, 6, 8, 1], range(4), lower=4.0)[:3]) == 4


def test_noise_stays_where_it_is():
    assert levelled([5, 5.25, 5, 5], range(4), noise=0.5) == [5, 5.25, 5, 5]


@pytest.mark.parametrize("root", range(4))
def test_the_noisiest_node_takes_what_does_not_cancel(root):
    flow, noise = np.full(4, 5.0), np.where(np.arange(4) == root, np.inf, 0)
    net = np.where(np.arange(4) == root, 0, 0.5)
    level((TAIL, HEAD), np.arange(4), (0 * flow, 9 * flow), flow, net.copy(), noise)
    assert not np.delete(net + net_and_strength(4, TAIL, HEAD, flow)[0], root).any()

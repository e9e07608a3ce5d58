import numpy as np
import pytest
from matplotlib.figure import Figure

import flowbalance as fb
from flowbalance.plot.saving import render
from flowbalance.plot.trajectories import comparison

PAIR = [(0, 1), (1, 0)]


def test_disagreement_falls_at_the_rate_and_ends_at_the_noise():
    run = fb.simulate_consensus(PAIR, [1, 0], np.arange(30))
    ax = fb.plot.disagreement(run, Figure().subplots())
    distance = ax.lines[0].get_ydata()
    assert distance[:8] == pytest.approx(0.5**0.5 * np.exp(-2 * np.arange(8)))
    assert np.isnan(distance[13:]).all()
    assert ax.get_yscale() == "log"


def test_a_logarithmic_time_axis_has_no_linear_part():
    run = fb.simulate_consensus(PAIR, [1, 0], [0, *np.geomspace(1e-3, 1e3, 50)])
    for draw in fb.plot.norms, fb.plot.disagreement, fb.plot.states:
        ax = draw(run, Figure().subplots())
        assert (ax.get_xscale(), ax.lines[0].get_xdata()[0]) == ("log", 1e-3)


@pytest.mark.parametrize(("n", "drawn"), [(2, 2), (1000, 300)])
def test_states_has_a_line_per_node_up_to_a_limit_and_one_for_the_average(n, drawn):
    run = fb.simulate_consensus(fb.Digraph([0], [1], n_nodes=n), np.arange(n), [0, 1])
    firsts = [line.get_ydata()[0] for line in fb.plot.states(run, Figure().subplots()).lines]
    assert (len(firsts), max(firsts), firsts[-1]) == (drawn + 1, n - 1, (n - 1) / 2)


@pytest.mark.parametrize(("state", "times"), [([1, 1], [0, 1]), ([0, 0], [0]), ([1, 0], [])])
def test_runs_with_nothing_to_show_are_drawn(state, times):
    run = fb.simulate_consensus(PAIR, state, times)
    assert render(comparison, {"a": run, "b": run}, ".png").startswith(b"\x89PNG")


@pytest.mark.parametrize("n", [3, 40])
def test_added_links_are_drawn_or_counted(n):
    result = fb.balance_weights([(u, u + 1, u + 1) for u in range(n)], add_links=True)
    ax = fb.plot.weights(result, Figure().subplots())
    assert f"{n + 1} links" in ax.get_title()
    assert ("1 added link" in ax.get_title()) == (n > 25)

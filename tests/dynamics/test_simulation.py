import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from scipy.linalg import expm

import flowbalance as fb
from flowbalance.dynamics.span import telling_times
from tests.dynamics.networks import PAPER, PAPER_STATE, grid, knit, noise, reversible, ring
from tests.strategies import sums_of_cycles


@pytest.mark.parametrize(
    "graph", [PAPER, fb.Digraph(*ring(520)), fb.Digraph(*knit(520)), reversible(grid, 525, 2)[0]]
)
def test_trajectories_match_the_dense_exponential(graph):
    state, times, matrix = noise(graph.n_nodes), [0.01, 3, 2000], fb.laplacian(graph).toarray()
    expected = np.array([expm(1.5 * time * matrix) @ state for time in times])
    found = fb.simulate_consensus(graph, state, times, coupling=1.5)
    assert found.times.tolist() == times
    assert np.abs(found.states - expected).max() < 1e-8
    assert found.norms == pytest.approx(np.linalg.norm(expected, axis=1))


def test_the_papers_norm_dips_and_then_overshoots():
    run = fb.simulate_consensus(PAPER, PAPER_STATE, np.linspace(0, 1, 1001))
    assert run.norms[1] < run.norms[0] == pytest.approx(2.2809, abs=1e-4)
    assert run.norms.max() == pytest.approx(2.49, abs=0.01)
    assert run.times[run.norms.argmax()] == pytest.approx(0.2, abs=0.05)


@given(sums_of_cycles())
def test_on_a_balanced_graph_the_norm_never_rises_and_the_sum_stays(graph):
    state = noise(graph.n_nodes)
    run = fb.simulate_consensus(graph, state, np.geomspace(1e-4, 1e4, 30))
    assert np.diff(run.norms).max() <= 1e-12
    assert run.states.sum(axis=1) == pytest.approx(state.sum(), abs=1e-9)


@pytest.mark.parametrize(("shape", "n"), [(ring, 30), (ring, 2000), (grid, 2500), (knit, 1000)])
def test_stiff_networks_keep_their_consensus_value_to_the_end(shape, n):
    graph, mass = reversible(shape, n, 6)
    states = fb.simulate_consensus(graph, noise(n), [0, 1e-5, 1, 1e4, 1e9, 1e15, 1e300]).states
    assert states @ mass == pytest.approx(mass @ noise(n), abs=1e-8)
    assert states[-2:] == pytest.approx(mass @ noise(n), abs=1e-8)


def test_isolated_nodes_that_make_a_stiff_graph_large_change_nothing():
    u, v = knit(300)
    weight, times = 10 ** np.random.default_rng(3).uniform(-6, 6, len(u)), np.logspace(-7, 9, 33)
    small = fb.simulate_consensus(fb.Digraph(u, v, weight), noise(600)[:300], times)
    large = fb.simulate_consensus(fb.Digraph(u, v, weight, n_nodes=600), noise(600), times)
    assert np.abs(large.states[:, :300] - small.states).max() < 1e-8


def test_a_wave_keeps_travelling_round_a_long_ring():
    n, time = 1000, 30_000
    wave = np.exp(2j * np.pi * np.arange(n) / n)
    expected = (wave * np.exp(time * (wave[-1] - 1))).real
    found = fb.simulate_consensus(fb.Digraph(*ring(n)), wave.real, [time]).states[0]
    assert np.abs(found - expected).max() < 1e-8


def test_a_large_graph_is_never_made_dense():
    n = 20_000
    graph, _ = reversible(ring, n, 6)
    tracemalloc.start()
    fb.simulate_consensus(graph, noise(n), [1e-6, 1e9])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n / 4


@pytest.mark.parametrize("n", [0, 1, 3])
def test_nothing_moves_without_links(n):
    run = fb.simulate_consensus(fb.Digraph([], [], n_nodes=n), noise(n), [0, 5])
    assert np.array_equal(run.states, [noise(n), noise(n)])


@pytest.mark.parametrize("times", [[1, 0], [-1, 0], [0, np.inf], [np.nan], 3, [[0, 1]], ["a"]])
def test_bad_times_are_refused(times):
    with pytest.raises(fb.GraphError, match="times"):
        fb.simulate_consensus(PAPER, PAPER_STATE, times)


def test_progress_goes_to_standard_error(capsys):
    fb.simulate_consensus(PAPER, PAPER_STATE, [1], progress=True)
    assert "simulating" in capsys.readouterr().err


@pytest.mark.parametrize("graph", [PAPER, reversible(grid, 600, 3)[0]])
def test_chosen_times_show_the_overshoot_and_the_settling(graph):
    state = fb.most_reactive_state(graph)
    times = telling_times([graph], state, coupling=7)
    norms = fb.simulate_consensus(graph, state, times, coupling=7).norms
    final = fb.consensus_value(graph, state) * graph.n_nodes**0.5
    assert times[0] == 0
    assert norms.argmax() >= 2
    assert abs(norms[-1] - final) < 0.03 * np.ptp(norms)


def test_times_estimated_for_a_large_graph_let_most_nodes_settle():
    graph = fb.Digraph(*knit(8000))
    state = fb.most_reactive_state(graph)
    run = fb.simulate_consensus(graph, state, telling_times([graph], state))
    assert run.norms[2] > run.norms[0]
    assert np.isclose(run.states[-1], fb.consensus_value(graph, state), rtol=0.01).mean() > 0.95

"""The statistics agree with dense linear algebra, and find faulty meters."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import chi2

import flowbalance as fb
from benchmarks.meters import metered, street_links
from tests import shared_graphs

approx = pytest.approx


def dense(incidence, supply, measured, sigma):
    """Return flows, their deviations, scores, the p-value, and the checks on the meters."""
    known, variance = ~np.isnan(measured), sigma[~np.isnan(measured)] ** 2
    on_known, on_others = incidence[:, known], incidence[:, ~known]
    projection = null_space(on_others.T).T
    checks = (projection @ on_known).round(13)
    inverse = np.linalg.pinv(checks * variance @ checks.T, 1e-10, hermitian=True)
    gain = variance[:, None] * checks.T @ inverse
    change = gain @ (checks @ measured[known] - projection @ supply)
    of_change = gain @ checks * variance
    covariance, fill = np.diag(variance) - of_change, np.linalg.pinv(on_others, 1e-10)
    flow, spread, scores = np.full((3, len(measured)), np.nan)
    flow[known], spread[known] = measured[known] - change, covariance.diagonal()
    flow[~known] = fill @ (supply - on_known @ flow[known])
    spread[~known] = (fill @ on_known @ covariance @ on_known.T @ fill.T).diagonal()
    unknown = np.flatnonzero(~known)[np.abs(null_space(on_others)).sum(axis=1) > 1e-9]
    flow[unknown] = spread[unknown] = np.nan
    scores[known] = change / np.sqrt(
        np.where(of_change.diagonal() > 1e-12, of_change.diagonal(), np.nan)
    )
    columns = np.zeros((len(checks), len(measured)))
    columns[:, known] = checks * (variance > 0)
    rank = np.linalg.matrix_rank(columns, 1e-9) if columns.size else 0
    cost = np.sum(change[variance > 0] ** 2 / variance[variance > 0])
    return flow, np.sqrt(spread.clip(0)), scores, chi2.sf(cost, rank) if rank else np.nan, columns


@pytest.mark.parametrize("seed", range(80))
def test_every_statistic_agrees_with_dense_linear_algebra(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(3, 14), rng.integers(3, 28)
    graph = fb.Digraph(*rng.integers(0, n, (2, m)), n_nodes=n)
    incidence = np.eye(n)[:, graph.source] - np.eye(n)[:, graph.target]
    true, sigma = rng.normal(0, 50, m), rng.uniform(0.3, 3, m) * (rng.random(m) > 0.1)
    measured = true + sigma * rng.normal(size=m) * np.where(rng.random(m) < 0.15, 30, 1)
    measured[rng.random(m) < rng.choice([0, 0.2, 0.5])] = np.nan
    n_open = rng.integers(0, 3)
    supply = np.append(np.zeros(n_open), incidence[n_open:] @ true)
    options = {"sigma": sigma, "supply": supply, "boundary": range(n_open), "lower": -np.inf}
    result = fb.reconcile(graph, weight=measured, **options)
    result.verify()
    assert result.optimal
    stated = incidence[n_open:], supply[n_open:], measured.copy(), sigma
    flow, spread, scores, p_value, columns = dense(*stated)
    assert result.weights == approx(flow, nan_ok=True, abs=1e-8)
    assert result.sigma == approx(spread, nan_ok=True, abs=1e-5)
    assert result.scores == approx(scores, nan_ok=True, abs=1e-6)
    assert result.p_value == approx(p_value, nan_ok=True, abs=1e-8)
    for meters in result.suspects():
        assert p_value < 0.05
        assert abs(scores[meters[0]]) == approx(np.nanmax(np.abs(scores)))
        lengths = np.linalg.norm(columns, axis=0)
        cosines = np.abs(columns[:, meters[0]] @ columns) / lengths[meters[0]] / lengths.clip(1e-6)
        assert meters == tuple(np.flatnonzero(cosines > 1 - 1e-9))
        stated[2][meters[0]] = np.nan
        _, _, scores, p_value, columns = dense(*stated)
    assert not p_value < 0.05


def test_sound_meters_are_rejected_at_the_stated_level():
    graph = street_links(4)
    true, p_values = fb.cycle_construction(graph).weights, []
    sigma, rng = 0.02 * true, np.random.default_rng(0)
    for _ in range(200):
        measured = np.where(rng.random(len(true)) < 0.1, np.nan, rng.normal(true, sigma))
        p_values.append(fb.reconcile(graph, weight=measured, sigma=sigma, lower=-np.inf).p_value)
    for level in 0.05, 0.5:
        spread = np.sqrt(level * (1 - level) / len(p_values))
        assert np.mean(np.less(p_values, level)) == approx(level, abs=3 * spread)


def test_meters_in_series_are_told_apart_by_their_other_neighbours():
    assert fb.reconcile([(0, 1, 100), (1, 2, 100), (2, 0, 120)]).suspects() == [(2,)]


def test_a_link_that_a_bound_holds_counts_as_exact():
    result = fb.reconcile([("in", "j", 100), ("j", "on", 120), ("j", "x", None)], boundary="ends")
    assert result.weights == approx([110, 110, 0])
    assert result.sigma == approx([0.5**0.5, 0.5**0.5, 0])
    assert result.p_value == approx(chi2.sf(200, 1), abs=0)
    assert result.suspects() == [(0, 1)]


def test_more_faults_than_one_round_of_updates_holds_are_all_found():
    graph = street_links(40)
    measured, sigma, faulty = metered(graph, 0, unmeasured=0, n_faulty=80)
    suspects = fb.reconcile(graph, weight=measured, sigma=sigma).suspects()
    assert len(suspects) <= 85
    assert len(set(faulty) & {link for meters in suspects for link in meters}) >= 70


@pytest.mark.filterwarnings("ignore::flowbalance.GraphWarning")
@pytest.mark.parametrize("name", ["Austin_net.tntp.gz", "berlin-center_net.tntp.gz"])
def test_faulty_counters_are_named_on_real_roads(name):
    graph = fb.read_graph(shared_graphs.beside("roads", name)).largest_strong_component()
    measured, sigma, faulty = metered(graph, 0)
    result = fb.reconcile(graph, weight=measured, sigma=sigma)
    result.verify()
    named = {link for meters in result.suspects() for link in meters}
    assert len(named) <= 10
    assert len(named & set(faulty)) >= 4

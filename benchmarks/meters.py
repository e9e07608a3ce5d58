"""Invented counts for a road network: a true circulation, with noise, gaps and faulty counters."""

import numpy as np

import flowbalance as fb
from benchmarks.graphs import street_grid


def street_links(side):
    """A strongly connected town."""
    return fb.Digraph(*street_grid(side)[:2]).largest_strong_component()


def metered(graph, seed, unmeasured=0.05, n_faulty=5):
    """Return counts with errors of 2%, their sigma, and the links that count twice too much."""
    rng = np.random.default_rng(seed)
    volumes = fb.Digraph(graph.source, graph.target, rng.uniform(200, 1000, graph.n_links))
    true = fb.balance_weights(volumes, objective="links", min_weight=100).weights
    sigma = 0.02 * true
    measured, order = rng.normal(true, sigma), rng.permutation(graph.n_links)
    measured[order[:n_faulty]] *= 2
    measured[order[n_faulty:][: round(unmeasured * graph.n_links)]] = np.nan
    return measured, sigma, order[:n_faulty].tolist()

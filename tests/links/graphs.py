"""Graphs that send `balance_links` to the methods that small random ones never need."""

import numpy as np

import flowbalance as fb
from tests.strategies import from_matrix


def tournament(n, rng):
    """A ranking, with one game in twenty upset."""
    upset = np.triu(rng.random((n, n)) < 0.05, 1)
    return (np.triu(np.ones((n, n), bool), 1) & ~upset) | upset.T


def threshold(n, rng):
    """A link wherever what one node gives and the other takes add up to enough."""
    gives, takes = rng.random((2, n))
    return (gives[:, None] + takes > 1) & ~np.eye(n, dtype=bool)


def blocks(n, rng):
    """Random links, loops too, at a density of its own for each pair of four groups."""
    group = rng.integers(4, size=n)
    density = rng.permutation(np.linspace(0, 1, 16).round() * 0.96 + 0.02).reshape(4, 4)
    return rng.random((n, n)) < density[np.ix_(group, group)]


DENSE = [tournament, threshold, blocks]


def dense(family, n):
    return from_matrix(family(n, np.random.default_rng(n)))


def two_hubs(k):
    """The paths A -> x -> B through k nodes x. Only one link can be added from B to A."""
    between = np.arange(2, k + 2)
    return fb.Digraph(np.append([0] * k, between), np.append(between, [1] * k))

"""Networks that are hard for the dynamics, each in its own way."""

import numpy as np

import flowbalance as fb

PAPER = fb.Digraph.from_laplacian(
    np.array(
        [[-10, 0, 5, 0, 5], [0, -2, 0, 2, 0], [0, 0, -5, 0, 5], [1, 3, 0, -4, 0], [0, 0, 0, 1, -1]]
    )
)
PAPER_STATE = [0.0505, 0.7641, -0.7397, 0.4984, -1.9546]


def ring(n):
    return np.arange(n), (np.arange(n) + 1) % n


def grid(n):
    node = np.arange(n).reshape(-1, 25)
    return np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:])


def knit(n):
    """A ring with random chords, on which elimination fills in."""
    return np.hstack([ring(n), np.random.default_rng(0).integers(n, size=(2, 6 * n))])


def noise(n):
    return np.random.default_rng(1).normal(size=n)


def reversible(shape, n, decades):
    """A two-way graph and its left null vector, which is known from detailed balance."""
    random, (u, v) = np.random.default_rng(2), shape(n)
    flux, mass = 10 ** random.uniform(-decades, decades, len(u)), random.uniform(1, 9, n)
    weight = np.append(flux / mass[v], flux / mass[u])
    return fb.Digraph(np.append(u, v), np.append(v, u), weight), mass / mass.sum()

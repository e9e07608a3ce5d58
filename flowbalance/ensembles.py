"""Structural reactivity over ensembles of random graphs."""

from collections.abc import Generator, Iterator
from concurrent.futures import Executor, as_completed
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph
from flowbalance.graph.access import trusted_digraph
from flowbalance.graph.parts import check_size
from flowbalance.links import structural_reactivity
from flowbalance.progress import interruptible, progress_bar

_LINKS_PER_BATCH = 250_000  # A batch has one seed, so another size would give other graphs.


@dataclass(frozen=True, eq=False)
class Sweep:
    """Structural reactivity by size and link probability.

    Attributes
    ----------
    sizes : ndarray
        The numbers of nodes.
    probabilities : ndarray
        The probabilities of a link.
    mean : ndarray
        The mean of the samples, with a row for each size and a column for each probability.
    std : ndarray
        Their standard deviation, in the same shape; 0 for a single sample.
    """

    sizes: NDArray[np.int64]
    probabilities: NDArray[np.float64]
    mean: NDArray[np.float64]
    std: NDArray[np.float64]


class _Batch(NamedTuple):
    """The recipe for some of the graphs of one size and probability."""

    seed: int
    n_nodes: int
    probability: float
    samples: range


def sweep_random_graphs(
    sizes: ArrayLike,
    probabilities: ArrayLike,
    *,
    samples: int = 100,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> Sweep:
    """Measure `structural_reactivity` on directed Erdős-Rényi graphs.

    Parameters
    ----------
    sizes : sequence of int
        Numbers of nodes.
    probabilities : sequence of float
        Probabilities, from 0 to 1, that an ordered pair of distinct nodes is a link.
    samples : int
        The number of graphs for each size and probability.
    seed : int
        The random seed. The same seed, size and probability always give the same graphs. They do
        not depend on the rest of the sweep, or on the executor.
    executor : concurrent.futures.Executor, optional
        Threads, processes, or ``Client.get_executor()`` of Dask. Tasks carry seeds, not graphs.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    Sweep

    See Also
    --------
    structural_reactivity : The measure, on one graph.
    flowbalance.plot.sweep : Draws the result.

    References
    ----------
    A. Nazerian, D. Phillips, H. A. Makse and F. Sorrentino, "Single-integrator consensus dynamics
    over minimally reactive networks", arXiv:2306.06839, 2023.

    Examples
    --------
    >>> sweep_random_graphs([30], [0, 0.5, 1], samples=50).mean.round(1).tolist()
    [[0.0, 1.5, 0.0]]
    """
    counts, chances = _checked_sizes(sizes), _checked_probabilities(probabilities)
    for name, value, least in (("samples", samples, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise GraphError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if executor is not None and not isinstance(executor, Executor):
        raise GraphError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}. "
            "For Dask, pass client.get_executor()."
        )

    cells = [(n, p) for n in counts.tolist() for p in chances.tolist()]
    values = {cell: np.empty(samples) for cell in cells}
    batches = [batch for cell in values for batch in _batches(int(seed), *cell, int(samples))]
    with (
        progress_bar(progress, "sweeping", len(values) * samples, "graphs") as advance,
        closing(_run(batches, executor)) as outcomes,
    ):
        for batch, found in outcomes:
            values[batch.n_nodes, batch.probability][batch.samples] = found
            advance(len(found))
    table = np.array([values[cell] for cell in cells]).reshape(len(counts), len(chances), samples)
    return Sweep(counts, chances, table.mean(axis=2), table.std(axis=2, ddof=int(samples > 1)))


def expected_reactivity(n_nodes: ArrayLike, probability: ArrayLike) -> NDArray[np.float64]:
    """Return the mean of half a node's imbalance, taking that imbalance to be normal."""
    n, p = np.asarray(n_nodes), np.asarray(probability)
    return np.sqrt((n - 1) * p * (1 - p) / np.pi)


def _batches(seed: int, n_nodes: int, probability: float, samples: int) -> Iterator[_Batch]:
    n_links = round(probability * n_nodes * (n_nodes - 1))
    check_size(n_nodes, n_links)
    size = max(_LINKS_PER_BATCH // (n_links + n_nodes + 500), 1)
    for start in range(0, samples, size):
        yield _Batch(seed, n_nodes, probability, range(start, min(start + size, samples)))


def _run(
    batches: list[_Batch], executor: Executor | None
) -> Generator[tuple[_Batch, list[float]], None, None]:
    """Yield each batch with its values. Closing this cancels the batches that have not begun."""
    if executor is None:
        for batch in batches:
            large = batch.probability * batch.n_nodes**2 > 1e6
            yield batch, interruptible(partial(_measure, batch), large=large)
        return
    futures = {}
    try:
        for batch in batches:
            futures[executor.submit(_measure, batch)] = batch
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()


def _measure(batch: _Batch) -> list[float]:
    seed, n_nodes, probability, samples = batch
    rng = np.random.default_rng([seed, n_nodes, *probability.as_integer_ratio(), samples.start])
    return [structural_reactivity(_random_graph(rng, n_nodes, probability)) for _ in samples]


def _random_graph(rng: np.random.Generator, n_nodes: int, probability: float) -> Digraph:
    """Draw a graph in time and memory proportional to its links."""
    if probability > 0.05:
        linked = rng.random((n_nodes, n_nodes)) < probability
        np.fill_diagonal(linked, False)
        source, target = np.divmod(np.flatnonzero(linked), n_nodes)
    else:
        n_pairs = n_nodes * (n_nodes - 1)
        pairs = rng.choice(n_pairs, rng.binomial(n_pairs, probability), replace=False)
        source, other = np.divmod(pairs, max(n_nodes - 1, 1))
        target = other + (other >= source)
    return trusted_digraph(source, target, None, n_nodes, None)


def _numbers(values: Any, name: str) -> NDArray[Any]:
    try:
        array = np.array(list(values) if isinstance(values, Iterator) else values, ndmin=1)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 1 or len(array) == 0 or array.dtype.kind not in "iuf":
        raise GraphError(f"{name} must be a list of one or more numbers, not {values!r}")
    return array


def _checked_sizes(sizes: ArrayLike) -> NDArray[np.int64]:
    array = _numbers(sizes, "sizes")
    if (bad := ~((array >= 1) & (array < 2**62) & (array == np.floor(array)))).any():
        raise GraphError(f"sizes must be whole numbers of nodes, from 1, not {array[bad][0]}")
    return array.astype(np.int64)


def _checked_probabilities(probabilities: ArrayLike) -> NDArray[np.float64]:
    array = _numbers(probabilities, "probabilities").astype(np.float64)
    if (bad := ~((array >= 0) & (array <= 1))).any():
        raise GraphError(f"a probability must be in [0, 1], not {array[bad][0]}")
    return array

"""Writing lines of text, and the texts of each link that go into them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.graph.access import given_weights

BLOCK = 1 << 16  # lines that are held as text at a time


def write_lines(stream: IO[bytes], *parts: Iterable[str]) -> None:
    """Write the lines of each part as UTF-8, each with a line feed."""
    for lines in map(iter, parts):
        while block := list(islice(lines, BLOCK)):
            stream.write(("\n".join(block) + "\n").encode())


def link_rows(
    graph: Digraph,
    names: Sequence[str],
    number: Callable[[float], str] | None = repr,
    extras: Sequence[Sequence[str]] = (),
) -> Iterator[tuple[str, ...]]:
    """Yield the names of each link's ends, any weight as `number` writes it, and its `extras`."""
    texts, weights = np.array(names, object), given_weights(graph)
    for start in range(0, graph.n_links, BLOCK):
        block = slice(start, start + BLOCK)
        columns = [texts[end[block]].tolist() for end in (graph.source, graph.target)]
        if weights is not None and number is not None:
            columns.append(_numbers(weights[block], number))
        yield from zip(*columns, *(column[block] for column in extras), strict=True)


def _numbers(values: NDArray[Any], number: Callable[[float], str]) -> list[str]:
    if values.dtype.kind != "f":
        return list(map(str, values.tolist()))
    # Writing each distinct weight once can halve the time. Only their bits tell 0.0 from -0.0.
    bits, which = np.unique(values.view(np.int64), return_inverse=True)
    return np.array(list(map(number, bits.view(np.float64).tolist())), object)[which].tolist()

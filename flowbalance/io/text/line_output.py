"""Writing a line for each link, quickly."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.graph.access import given_weights

_BLOCK = 1 << 16


def write_lines(stream: IO[bytes], lines: Iterable[str]) -> None:
    """Write lines as UTF-8, each with a line feed."""
    remaining = iter(lines)
    while block := list(islice(remaining, _BLOCK)):
        stream.write(("\n".join(block) + "\n").encode())


def write_links(
    stream: IO[bytes],
    graph: Digraph,
    names: list[str],
    template: str,
    ending: str,
    number: Callable[[float], str] = repr,
    *,
    counter: str | None = None,
    extras: Sequence[Sequence[str]] = (),
) -> None:
    """Write `template` for each link, with its source, target and any weight for each ``{}``.

    Each node's text is prepared once, so that a link costs no formatting but its weight's. With a
    `counter`, each line begins with that text and the link's index. The link's text in each of
    `extras` follows, and then the `ending`.
    """
    before, between, *after = (template if extras else template + ending).split("{}")
    pieces, weights = np.array(names, dtype=object), given_weights(graph)
    tails, heads = before + pieces + between, pieces + after[0]
    for start in range(0, graph.n_links, _BLOCK):
        block = slice(start, start + _BLOCK)
        columns = [tails[graph.source[block]], heads[graph.target[block]]]
        if weights is not None and len(after) > 1:
            columns.append(_numbers(weights[block], number, after[1]))
        if extras:
            columns += [np.array(texts[block], dtype=object) for texts in extras]
            columns.append(np.full(len(columns[0]), ending, dtype=object))
        if counter is not None:
            indices = [f"{counter}{i}" for i in range(graph.n_links)[block]]
            columns.insert(0, np.array(indices, dtype=object))
        stream.write("".join(np.column_stack(columns).ravel().tolist()).encode())


def _numbers(values: NDArray[Any], number: Callable[[float], str], end: str) -> NDArray[np.object_]:
    if values.dtype.kind != "f":
        return np.array([f"{value}{end}" for value in values.tolist()], object)
    # Weights tend to repeat. They are compared by their bits, which tell 0.0 from -0.0.
    bits, which = np.unique(values.view(np.int64), return_inverse=True)
    texts = np.array(list(map(number, bits.view(np.float64).tolist())), dtype=object)
    return (texts + end)[which]

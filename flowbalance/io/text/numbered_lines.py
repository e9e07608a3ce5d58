"""Lines of numbers whose nodes count from 1, as in Matrix Market, DIMACS and Pajek files."""

import io
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.tables.amounts import EXACT_FLOATS
from flowbalance.io.limits import check_lines
from flowbalance.io.records import Request
from flowbalance.io.text.encoding import decode, with_plain_line_ends

NumberRows = tuple[NDArray[np.int64], NDArray[np.float64]]
"""The nodes of each line, counted from 0, and its other numbers."""

_WHOLE = re.compile(r"\+?([0-9]{1,30})(?:\.0*)?")


def plain_text(data: bytes, request: Request) -> str:
    """Decode a file, with line feeds for its line ends."""
    text = with_plain_line_ends(decode(data, request))
    check_lines(text)
    request.marks = " ."
    return text.rstrip("\x1a")  # the end-of-file mark of DOS


def split_lines(text: str, first_line: int, comments: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that is neither empty nor a comment."""
    for line, content in enumerate(text.split("\n"), first_line):
        words = content.split()
        if words and words[0][0] not in comments:
            yield line, words


def regular_rows(text: str, n_nodes: int, n_ends: int = 2) -> NumberRows | None:
    """Read lines of `n_ends` nodes and equally many numbers that floats hold, or return None.

    NumPy does this five times as fast as a loop, but cannot say what is wrong with a line.
    """
    if not text.strip() or not text.isascii():
        return None
    try:
        table = np.loadtxt(io.StringIO(text), comments=None, ndmin=2)
    except ValueError:
        return None
    ends, values = table[:, :n_ends], table[:, n_ends:]
    are_nodes = ((ends >= 1) & (ends <= n_nodes) & (ends == ends.round())).all()
    if ends.shape[1] < n_ends or not are_nodes or not (np.abs(values) < EXACT_FLOATS).all():
        return None
    return ends.astype(np.int64) - 1, values


def whole_number(word: str) -> int | None:
    """Return the count that a word states, if it does."""
    match = _WHOLE.fullmatch(word)
    return int(match[1]) if match else None


def node_numbers(words: Sequence[str], n_nodes: int, line: int) -> list[int]:
    """Return the nodes that the words name, counted from 0."""
    nodes = []
    for word in words:
        node = int(word) if len(word) < 20 and word.isdecimal() else whole_number(word)
        if node is None:
            raise ReadError(f"{word[:40]!r} is not the number of a node", line=line)
        if not 1 <= node <= n_nodes:
            raise ReadError(
                f"there is no node {node}: the file declares nodes 1 to {n_nodes:,}", line=line
            )
        nodes.append(node - 1)
    return nodes


def check_count(found: int, declared: int, things: str, line: int) -> None:
    """Raise unless the file holds as many `things` as `line` declares."""
    if found != declared:
        verdict = "it is truncated, or the count is wrong" if found < declared else "mend the count"
        raise ReadError(
            f"the file declares {declared:,} {things} and holds {found:,}; {verdict}", line=line
        )

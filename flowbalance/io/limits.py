"""Limits on what a file may declare or hold, checked before anything of that size is allocated."""

from flowbalance.errors import LimitError

MAX_DECLARED_NODES = 100_000_000
MAX_UNLISTED_NAMES = 10_000_000  # a name takes ten times the memory of a number
MAX_UNPACKED_BYTES = 1 << 32
# Graphs pack 3 to 30 times, and a dense matrix of zeros up to 1,000 times or more. So a high ratio
# is held against a file only once it has grown past a size that any machine can hold.
MAX_PACKING_RATIO = 200
UNPACKED_BYTES_AT_ANY_RATIO = 1 << 28
MAX_PACKING_LAYERS = 3
BYTES_IN_CELL = 8  # what a value of a table counts for, besides its text
MAX_LINE_LENGTH = 1 << 24  # characters in a line of a table, or in one tag or value of XML
MAX_NESTING = 100


def check_declared_nodes(count: int) -> None:
    """Raise `LimitError` if a file declares more nodes than the limit."""
    if count > MAX_DECLARED_NODES:
        raise LimitError(
            f"the file declares {count:,} nodes, past the limit of {MAX_DECLARED_NODES:,}"
        )


class Budget:
    """The bytes that a file of `packed_size` may unpack to, less those that are taken."""

    def __init__(self, packed_size: int, most: float = MAX_UNPACKED_BYTES) -> None:
        allowed = max(UNPACKED_BYTES_AT_ANY_RATIO, MAX_PACKING_RATIO * packed_size)
        self._allowed = self.left = int(min(allowed, most))

    def check(self, size: int, cause: str = "") -> None:
        """Raise `LimitError` unless `size` bytes are left."""
        if size > self.left:
            raise LimitError(
                f"{cause}the file unpacks to more than {self._allowed >> 20:,} MiB, the limit for "
                "its packed size; if you trust it, unpack it first or save it without compression"
            )

    def take(self, size: int, cause: str = "") -> None:
        self.check(size, cause)
        self.left -= size


def check_unpacked_size(size: int, packed_size: int) -> None:
    """Raise `LimitError` if `packed_size` bytes may not unpack to `size` bytes."""
    Budget(packed_size).check(size)


def check_line_length(length: int, line: int) -> None:
    """Raise `LimitError` if `line`, counted from 1, has more characters than the limit."""
    if length > MAX_LINE_LENGTH:
        raise LimitError(f"line {line} is longer than the limit of {MAX_LINE_LENGTH:,} characters")


def check_lines(text: str) -> None:
    """Raise `LimitError` if any line is too long. Takes a few steps for each limit's length."""
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        stop = start + MAX_LINE_LENGTH + 1
        end = text.rfind("\n", start, stop)
        end = max(end, text.rfind("\r", max(end, start), stop))
        if end < 0:
            ends = text.count("\n", 0, start) or text.count("\r", 0, start)
            check_line_length(stop - start, ends + 1)
        start = end + 1


def check_nesting(depth: int) -> None:
    """Raise `LimitError` if elements, lists or structs lie deeper than the limit."""
    if depth > MAX_NESTING:
        raise LimitError(f"the file is nested deeper than the limit of {MAX_NESTING} levels")

"""A cache of machine code that is never stale, and never the cause of an error.

Numba checks only a kernel's own file for changes, but it also compiles in steps and constants
from other files. So each entry here is stamped with a digest of all the compiled source.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

COMPILED_FOLDERS = ("compiled", "solvers", "io/bulk")
"""Kernels, their steps and their constants all live in these folders."""


class KernelCache(FunctionCache):
    """Numba's cache of one function, in which whatever cannot be read or written is a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), _source_digest()
        self._cache_file = _StampedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # Unpickling a damaged file can raise anything.
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _StampedFiles(IndexDataCacheFile):
    """An index, and data files that each repeat its stamp and their own key.

    Numba writes the index first and reuses the names of data files. If the disk fills up between
    the two writes, a fresh index names old machine code, which only the repeated stamp reveals.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[2] if entry and entry[:2] == (self._source_stamp, key) else None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):  # A damaged index counts as empty, so the next save replaces it.
            return super()._load_index()
        return {}


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for folder in COMPILED_FOLDERS:
        for source in _sources(files("flowbalance").joinpath(folder)):
            digest.update(hashlib.sha256(source).digest())
    return digest.hexdigest()


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry.read_bytes()
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _sources(entry)

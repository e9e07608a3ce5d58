"""Packing output as its name asks."""

import bz2
import gzip
import lzma
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePath
from typing import IO, Any

from flowbalance.io.disk.atomic import atomic_output
from flowbalance.io.records import PathLike

_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")


def content_suffix(path: PathLike) -> str:
    """Return the suffix that names a file's format: ``.csv`` for ``links.CSV.gz``."""
    name = PurePath(PurePath(path).name.lower())
    return PurePath(name.stem).suffix if name.suffix in _SUFFIXES else name.suffix


@contextmanager
def packed_output(path: PathLike) -> Iterator[IO[bytes]]:
    """Like `atomic_output`, but packed if the name ends in .gz, .bz2, .xz or .zip."""
    name = PurePath(path)
    with ExitStack() as stack:
        stream: Any = stack.enter_context(atomic_output(path))
        match name.suffix.lower():
            case ".gz":
                stream = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, mtime=0))
            case ".bz2":
                stream = stack.enter_context(bz2.open(stream, "wb"))
            case ".xz":
                stream = stack.enter_context(lzma.open(stream, "wb", preset=2))
            case ".zip":
                import zipfile

                archive = stack.enter_context(zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED))
                stream = stack.enter_context(archive.open(name.stem, "w", force_zip64=True))
        yield stream

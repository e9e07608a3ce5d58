"""From a path to the bytes of one unpacked file."""

import bz2
import gzip
import io
import lzma
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from flowbalance.errors import LimitError, ReadError
from flowbalance.io.disk.atomic import expanded
from flowbalance.io.disk.streams import from_stream, unpacking
from flowbalance.io.limits import MAX_PACKING_LAYERS
from flowbalance.io.records import Request

_STREAMS = (
    (re.compile(rb"\x1f\x8b"), gzip),
    (re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)"), bz2),
    (re.compile(rb"\xfd7zXZ\0"), lzma),
)
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MAGIC = re.compile(rb"(?s).{257}ustar(?:\x0000|  \0)")
_MAGIC_BYTES = 512


@contextmanager
def open_unpacked(path: str, request: Request) -> Iterator[tuple[str, BinaryIO]]:
    """Give the name and a seekable stream of the innermost file; ``"-"`` is standard input.

    If files of an archive are passed over, a message is added to the warnings.
    """
    name = Path(path).name
    if "\0" in path:
        raise ReadError("cannot be opened: the name holds a null character")
    try:
        # Without a buffer, whose part of the file would have the whole copied once more.
        with nullcontext(sys.stdin.buffer) if path == "-" else expanded(path).open("rb", 0) as file:
            if path != "-" and expanded(path).is_file():
                is_packed = _is_packed(file.read(_MAGIC_BYTES))
                file.seek(0)
                if not is_packed:
                    yield name, file
                    return
            request.size_on_disk = len(data := file.read())
            name, data = _innermost(name, data, request.warnings)
    except FileNotFoundError:
        raise ReadError("no such file") from None
    except (OSError, UnicodeEncodeError) as error:
        raise ReadError(f"cannot be opened: {getattr(error, 'strerror', error)}") from None
    yield name, io.BytesIO(data)


def _is_packed(start: bytes) -> bool:
    patterns = [_TAR_MAGIC, *(magic for magic, _ in _STREAMS)]
    return start.startswith(_ZIP_MAGIC) or any(magic.match(start) for magic in patterns)


def _innermost(name: str, data: bytes, warnings: list[str]) -> tuple[str, bytes]:
    packed_size = len(data)
    for _ in range(MAX_PACKING_LAYERS + 1):
        with unpacking():
            inner = _unwrap(name, data, packed_size, warnings)
        if inner is None:
            return name, data
        name, data = inner
    raise LimitError(f"the file is packed more than {MAX_PACKING_LAYERS} times; unpack it first")


def _unwrap(
    name: str, data: bytes, packed_size: int, warnings: list[str]
) -> tuple[str, bytes] | None:
    """Take off one layer of packing, or return None if there is none."""
    if (is_zip := data.startswith(_ZIP_MAGIC)) or _TAR_MAGIC.match(data):
        from flowbalance.io.disk import archives

        return (archives.from_zip if is_zip else archives.from_tar)(data, packed_size, warnings)
    for magic, codec in _STREAMS:
        if magic.match(data):
            return re.sub(r"(?i)\.(gz|bz2|xz)$", "", name), from_stream(codec, data, packed_size)
    return None

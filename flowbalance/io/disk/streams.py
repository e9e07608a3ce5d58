"""Unpacking one compressed stream, and the errors of all unpacking."""

import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from flowbalance.errors import ReadError
from flowbalance.io.limits import check_unpacked_size

CHUNK = 1 << 20


@contextmanager
def unpacking() -> Iterator[None]:
    """Turn the errors of a damaged file into `ReadError`."""
    try:
        yield
    except ReadError:
        raise
    except EOFError:
        raise ReadError("the file is truncated: its compressed data ends too soon") from None
    except OverflowError as error:
        raise ReadError(f"the archive is truncated or damaged: {error}") from None
    except (OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError) as error:
        raise ReadError(f"the file cannot be unpacked: {error}") from None


def from_stream(codec: ModuleType, data: bytes, packed_size: int) -> bytes:
    """Unpack, holding the output against the input used so far, so that a bomb shows early."""
    source, content = io.BytesIO(data), io.BytesIO()
    with codec.open(source) as stream:
        while content.write(stream.read(CHUNK)):
            check_unpacked_size(content.tell(), min(packed_size, source.tell()))
    return content.getvalue()

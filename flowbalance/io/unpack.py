"""From a path to the bytes of one unpacked file."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from flowbalance.errors import ReadError

_MAX_LAYERS = 3
_STREAMS = (
    (re.compile(rb"\x1f\x8b"), gzip),
    (re.compile(rb"BZh[1-9]1AY&SY"), bz2),
    (re.compile(rb"\xfd7zXZ\0"), lzma),
)
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_NOT_DATA = re.compile(r"\.|readme|licen[cs]e|meta\.", re.IGNORECASE)


def read_bytes(path: str) -> tuple[str, bytes]:
    """Return the name and content of the innermost file at `path`; ``"-"`` is standard input."""
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).expanduser().read_bytes()
    except FileNotFoundError:
        raise ReadError("no such file") from None
    except OSError as error:
        raise ReadError(f"cannot be opened: {error.strerror}") from None

    name = Path(path).name
    for _ in range(_MAX_LAYERS + 1):
        try:
            inner = _unwrap(name, data)
        except EOFError:
            raise ReadError("the file is truncated: its compressed data ends too soon") from None
        except ReadError:
            raise
        except (OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError) as error:
            raise ReadError(f"the file cannot be unpacked: {error}") from None
        except zipfile.BadZipFile as error:
            raise ReadError(f"the zip archive is truncated or damaged: {error}") from None
        if inner is None:
            return name, data
        name, data = inner
    raise ReadError(f"the file is packed more than {_MAX_LAYERS} times over; unpack it first")


def _unwrap(name: str, data: bytes) -> tuple[str, bytes] | None:
    """Take off one layer of packing, or return None if there is none."""
    if data.startswith(_ZIP_MAGIC):
        return _only_member(data)
    for magic, codec in _STREAMS:
        if magic.match(data):
            with codec.open(io.BytesIO(data)) as stream:
                return re.sub(r"(?i)\.(gz|bz2|xz)$", "", name), stream.read()
    return None


def _only_member(data: bytes) -> tuple[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            raise ReadError(
                "this is a spreadsheet or office document; save it as CSV, "
                "or pass pandas.read_excel(path) as the graph"
            )
        names = [name for name in names if not _NOT_DATA.match(PurePosixPath(name).name)]
        if len(names) != 1:
            listing = f" ({', '.join(map(repr, names[:5]))}); unpack the graph" if names else ""
            raise ReadError(f"the zip archive holds {len(names)} data files, not one{listing}")
        return PurePosixPath(names[0]).name, archive.read(names[0])

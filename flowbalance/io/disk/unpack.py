"""From a path to the bytes of one unpacked file."""

import bz2
import copy
import gzip
import io
import lzma
import re
import struct
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import BinaryIO

from flowbalance.errors import LimitError, ReadError
from flowbalance.io.disk.atomic import expanded
from flowbalance.io.limits import MAX_PACKING_LAYERS, check_unpacked_size
from flowbalance.io.records import Request

_STREAMS = (
    (re.compile(rb"\x1f\x8b"), gzip),
    (re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)"), bz2),
    (re.compile(rb"\xfd7zXZ\0"), lzma),
)
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MAGIC = re.compile(rb"(?s).{257}ustar(?:\x0000|  \0)")
_NOT_DATA = re.compile(
    r"(?i)\.|readme|licen[cs]e|meta\.|ent\.|thumbs\.db|desktop\.ini|.*\.(?:md|pdf|html?|png|bib)$"
)
_GRAPH_NAME = re.compile(r"(?i)out\..*|.*\.(?:gml|graphml|gexf|net|paj|mtx|mat|npz|gr|edges|sif)")
_MAGIC_BYTES = 512
_CHUNK = 1 << 20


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
        with _unpacking():
            inner = _unwrap(name, data, packed_size, warnings)
        if inner is None:
            return name, data
        name, data = inner
    raise LimitError(f"the file is packed more than {MAX_PACKING_LAYERS} times; unpack it first")


def zip_members(data: bytes) -> dict[str, bytes]:
    """Return every file of a zip archive by name."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        check_unpacked_size(sum(member.file_size for member in members), len(data))
        return {member.filename: _zip_member(archive, member, len(data)) for member in members}


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except ReadError:
        raise
    except EOFError:
        raise ReadError("the file is truncated: its compressed data ends too soon") from None
    except (zipfile.BadZipFile, tarfile.TarError, struct.error, OverflowError) as error:
        raise ReadError(f"the archive is truncated or damaged: {error}") from None
    except (OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError) as error:
        raise ReadError(f"the file cannot be unpacked: {error}") from None


def _unwrap(
    name: str, data: bytes, packed_size: int, warnings: list[str]
) -> tuple[str, bytes] | None:
    """Take off one layer of packing, or return None if there is none."""
    if data.startswith(_ZIP_MAGIC):
        return _from_zip(data, packed_size, warnings)
    if _TAR_MAGIC.match(data):
        return _from_tar(data, packed_size, warnings)
    for magic, codec in _STREAMS:
        if magic.match(data):
            return re.sub(r"(?i)\.(gz|bz2|xz)$", "", name), _from_stream(codec, data, packed_size)
    return None


def _from_stream(codec: ModuleType, data: bytes, packed_size: int) -> bytes:
    """Unpack, holding the output against the input used so far, so that a bomb shows early."""
    source, content = io.BytesIO(data), io.BytesIO()
    with codec.open(source) as stream:
        while content.write(stream.read(_CHUNK)):
            check_unpacked_size(content.tell(), min(packed_size, source.tell()))
    return content.getvalue()


def _from_zip(data: bytes, packed_size: int, warnings: list[str]) -> tuple[str, bytes] | None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return None  # a workbook
        if names and all(name.endswith(".npy") for name in names):
            return None  # an .npz file, whose members belong together
        name = _the_graph(names, warnings)
        return PurePosixPath(name).name, _zip_member(archive, archive.getinfo(name), packed_size)


def _zip_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, packed_size: int) -> bytes:
    check_unpacked_size(member.file_size, packed_size)
    if member.flag_bits & 1:
        raise ReadError("the zip archive needs a password; unpack it first")
    # The declared size may be false, and zipfile bounds the output of a read only for deflate.
    # Small reads bound that of LZMA; bzip2 packs so well that it needs a stream of its own.
    if member.compress_type == zipfile.ZIP_BZIP2:
        raw = copy.copy(member)
        raw.compress_type, raw.file_size = zipfile.ZIP_STORED, member.compress_size
        del raw.CRC
        with archive.open(raw) as packed:
            content = _from_stream(bz2, packed.read(), packed_size)
        if (len(content), zlib.crc32(content)) != (member.file_size, member.CRC):
            raise zipfile.BadZipFile(f"bad size or checksum for {member.filename!r}")
        return content
    with archive.open(member) as stream:
        chunk = 1 << 12 if member.compress_type == zipfile.ZIP_LZMA else _CHUNK
        return b"".join(iter(lambda: stream.read(chunk), b""))


def _from_tar(data: bytes, packed_size: int, warnings: list[str]) -> tuple[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        members: dict[str, tarfile.TarInfo] = {}
        for member in archive:
            if member.size < 0:  # tarfile would go round in circles
                raise tarfile.ReadError("a member has a negative size")
            if member.isfile():
                members[member.name] = member
        member = members[_the_graph(list(members), warnings)]
        check_unpacked_size(member.size, packed_size)
        stream = archive.extractfile(member)
        return PurePosixPath(member.name).name, stream.read() if stream else b""


def _the_graph(names: list[str], warnings: list[str]) -> str:
    """Pick the only data file, or the only one that is named like a graph."""
    paths = {name: PurePosixPath(name) for name in names}
    names = [name for name in names if not _NOT_DATA.match(paths[name].name)]
    if len(names) == 1:
        return names[0]
    graphs = [name for name in names if _GRAPH_NAME.fullmatch(paths[name].name)]
    if len(graphs) > 1:  # SuiteSparse puts X/X.mtx beside X/X_coord.mtx and the like.
        stems = {paths[name].stem: name for name in graphs}
        main = min(stems, key=len)
        if sum(stem.startswith(main + "_") for stem in stems) == len(graphs) - 1:
            graphs = [stems[main]] if paths[stems[main]].parent.name == main else graphs
    if len(graphs) != 1:
        listing = f" ({', '.join(map(repr, names[:5]))}); unpack the graph" if names else ""
        raise ReadError(f"the archive holds {len(names)} data files, not one{listing}")
    others = ", ".join([repr(name) for name in names if name != graphs[0]][:5])
    warnings.append(f"read {graphs[0]!r} from the archive, and skipped {others}")
    return graphs[0]

"""Taking files out of zip and tar archives."""

import bz2
import copy
import io
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from flowbalance.errors import ReadError
from flowbalance.io.disk.streams import CHUNK, from_stream, unpacking
from flowbalance.io.limits import check_unpacked_size

_NOT_DATA = re.compile(
    r"(?i)\.|readme|licen[cs]e|meta\.|ent\.|thumbs\.db|desktop\.ini|.*\.(?:md|pdf|html?|png|bib)$"
)
_GRAPH_NAME = re.compile(r"(?i)out\..*|.*\.(?:gml|graphml|gexf|net|paj|mtx|mat|npz|gr|edges|sif)")


@contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, tarfile.TarError, struct.error) as error:
        raise ReadError(f"the archive is truncated or damaged: {error}") from None


def zip_members(data: bytes) -> dict[str, bytes]:
    """Return every file of a zip archive by name."""
    with unpacking(), _intact(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        check_unpacked_size(sum(member.file_size for member in members), len(data))
        return {member.filename: _zip_member(archive, member, len(data)) for member in members}


@_intact()
def from_zip(data: bytes, packed_size: int, warnings: list[str]) -> tuple[str, bytes] | None:
    """Return the name and content of the graph, or None if the archive is itself a format."""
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
            content = from_stream(bz2, packed.read(), packed_size)
        if (len(content), zlib.crc32(content)) != (member.file_size, member.CRC):
            raise zipfile.BadZipFile(f"bad size or checksum for {member.filename!r}")
        return content
    with archive.open(member) as stream:
        chunk = 1 << 12 if member.compress_type == zipfile.ZIP_LZMA else CHUNK
        return b"".join(iter(lambda: stream.read(chunk), b""))


@_intact()
def from_tar(data: bytes, packed_size: int, warnings: list[str]) -> tuple[str, bytes]:
    """Return the name and content of the graph."""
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

import bz2
import gzip
import lzma
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from flowbalance import LimitError
from flowbalance.io import limits
from tests.io.samples import matlab, saved, zipped

BIG = 2_000_000_000
ZEROS = bytes(1 << 24)


def nested_struct(depth):
    return {"s": nested_struct(depth - 1)} if depth else np.eye(2)


def huge_matlab_matrix():
    content = matlab(A=np.eye(2))
    array = zlib.decompress(content[136:])
    return content[:128] + array.replace(struct.pack("ii", 2, 2), struct.pack("ii", BIG, BIG))


def zip_that_understates_its_size(data):
    content = zipped({"g": data}, zipfile.ZIP_BZIP2)
    return content.replace(struct.pack("<I", len(data)), struct.pack("<I", 10))


@pytest.mark.parametrize(
    "content",
    [
        f"*Vertices {BIG}\n",
        f"p sp {BIG} 0\n",
        f"%%MatrixMarket matrix array real general\n{BIG} {BIG}\n",
        saved(np.savez, format=b"coo", shape=[BIG, BIG], data=[1], row=[0], col=[1]),
        huge_matlab_matrix(),
    ],
    ids=["pajek", "dimacs", "mtx", "npz", "matlab"],
)
def test_declared_nodes_are_limited(read, content):
    with pytest.raises(LimitError, match=r"graph\.txt: .*2,000,000,000 nodes"):
        read(content)


def test_one_name_does_not_call_up_millions(read):
    with pytest.raises(LimitError, match="leaves out"):
        read('*Vertices 99000000\n1 "a"\n*Arcs\n')


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lambda data: lzma.compress(data, preset=0),
        lambda data: gzip.compress(gzip.compress(data)),
        lambda data: zipped({"g": data}),
        zip_that_understates_its_size,
        lambda data: zipped({"A.npy": data}),
        lambda data: matlab(A=np.frombuffer(data, np.uint8).reshape(4096, 4096)),
    ],
)
def test_a_bomb_is_refused_before_it_is_unpacked(read, monkeypatch, pack):
    content = pack(ZEROS)
    monkeypatch.setattr(limits, "UNPACKED_BYTES_AT_ANY_RATIO", 1 << 20)
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match="unpacks to more than"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < len(ZEROS) * 0.6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "content",
    ["graph [" + "a [" * 10**5, "<graphml>" + "<a>" * 10**5, matlab(s=nested_struct(110))],
    ids=["gml", "xml", "matlab"],
)
def test_nesting_is_limited(read, content):
    with pytest.raises(LimitError, match="nested"):
        read(content)


def test_layers_of_packing_are_limited(read):
    content = b"1 2\n"
    for _ in range(4):
        content = gzip.compress(content)
    with pytest.raises(LimitError, match="packed more than 3 times"):
        read(content)


@pytest.mark.parametrize("start", ["*Vertices 1\n1 ", '<gexf>\n<node id="', 'graph [\nlabel "'])
def test_the_length_of_a_line_is_limited(read, start):
    with pytest.raises(LimitError, match="line 2 is longer"):
        read(start + "x" * 20_000_000 + '"')

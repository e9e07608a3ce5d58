"""A valid file that is cut or corrupted gives a graph or one of our errors, and nothing else."""

import bz2
import gzip
import lzma

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from flowbalance import FlowBalanceError, ReadError
from tests.io.samples import MATRIX, TEXTS, matlab, npz, saved, tarred, unzipped, zipped

pytestmark = pytest.mark.filterwarnings("ignore::flowbalance.GraphWarning")

SPARSE = sparse.csc_array(MATRIX)
FILES = {f"g.{format}": text.encode() for format, text in TEXTS.items()} | {
    "names.csv": b'# c\nfrom,to,n\n"a",b,1\nb,c,2\n',
    "integers.txt": b"1 2\n2 30\n",
    "matrix.csv": b",a,b,c\na,0,1,0\nb,2,0,0\nc,0,0,3\n",
    "matrix.net": b"*Vertices 3 1\n*Matrix\n0 5\n*Edgeslist\n1 2 3\n",
    "array.mtx": saved(mmwrite, MATRIX + MATRIX.T),
    "packed.mat": matlab(A=SPARSE),
    "struct.mat": saved(savemat, {"Problem": {"A": SPARSE * 1j, "name": "x"}, "B": np.eye(2)}),
    "old.mat": saved(savemat, {"A": SPARSE}, format="4"),
    "g.npz": npz(MATRIX),
    "g.npy": saved(np.save, MATRIX),
    "g.gz": gzip.compress(b"1 2\n", mtime=0),
    "g.bz2": bz2.compress(b"1 2\n"),
    "g.xz": lzma.compress(b"1 2\n"),
    "g.zip": zipped({"g": b"1 2\n"}),
    "g.tar": tarred({"g": b"1 2\n"})[:1024],
}
NOISE = [*b'\n ,"#*09-<>[]&\0\x01\x7f\xff']


def damaged(content, rounds, seed=0):
    rng = np.random.default_rng(seed)
    for place in rng.integers(len(content), size=rounds):
        before, after = content[:place], content[place + 1 :]
        yield before
        yield before + content[place + rng.integers(1, 20) :]
        yield before + bytes([rng.choice(NOISE)]) + after
        yield before + bytes([content[place] ^ 1 << rng.integers(8)]) + after


def assert_graph_or_error(read, content, name):
    try:
        graph = read(content, name)
    except FlowBalanceError:
        return
    assert {*graph.source, *graph.target} <= set(range(graph.n_nodes))
    assert len(set(graph.labels.tolist())) == graph.n_nodes
    assert graph.weight is None or graph.weight.shape == graph.source.shape


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file(read, name):
    assert read(FILES[name], name).n_links
    for content in damaged(FILES[name], 50):
        assert_graph_or_error(read, content, name)


@pytest.mark.parametrize("layout", ["csr", "coo", "bsr", "dia"])
def test_damaged_arrays_in_a_sound_archive(read, layout):
    members = unzipped(npz(MATRIX, layout))
    for name, content in members.items():
        for changed in damaged(content, 8):
            assert_graph_or_error(read, zipped(members | {name: changed}), "g.npz")


@pytest.mark.parametrize("name", ["g.mtx", "g.dimacs", "g.gml", "g.graphml", "g.gexf", "g.npz"])
def test_a_format_that_marks_its_size_or_end_is_never_read_in_part(read, name):
    whole = FILES[name].rstrip(b"\n")
    for end in range(
        0, len(whole), 7 if name == "g.npz" else 1
    ):  # An archive fails alike anywhere.
        with pytest.raises(ReadError):
            read(whole[:end], name)

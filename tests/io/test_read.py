import bz2
import contextlib
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from flowbalance import FlowBalanceError, GraphError, GraphWarning, LimitError, ReadError
from flowbalance.io import read_graph
from tests import shared_graphs
from tests.io.listing import links

PAJEK = """% a project
*Partition kinds
*Vertices 4
1
*Network flows
*Vertices 4
1 "a b" 0.1 0.2

2 "é"
3 "007"
4 "alone"
*Arcs :1 "likes"
1 2 2.5

% a remark
2 3
*Edges
3 1 0
*Arcslist
2 1 2
*Vector mass
*Vertices 4
0.5
"""


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def matlab(**variables):
    buffer = io.BytesIO()
    savemat(buffer, variables, do_compression=True)
    return buffer.getvalue()


def zip_with_readme(data):
    return zipped({"README.txt": "hello", "__MACOSX/._g.txt": "x", "data/g.txt": data})


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zip_with_readme])
def test_packing_is_found_from_the_content_and_must_be_whole(read, pack):
    assert links(read(pack(b"1 2\n"))) == [(1, 2)]
    with pytest.raises(ReadError, match="truncated"):
        read(pack(b"1 2\n")[:-5])


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"a b\n"))))
    assert links(read_graph("-")) == [("a", "b")]


def test_every_section_of_a_pajek_network_counts(read):
    graph = read(PAJEK)
    assert graph.labels.tolist() == ["a b", "é", "007", "alone"]
    assert links(graph) == [
        ("a b", "é", 2.5),
        ("é", "007", 1),
        ("007", "a b", 0),
        ("é", "a b", 1),
        ("é", "é", 1),
        ("a b", "007", 0),
    ]
    assert links(read("*Vertices 2\n*Matrix\n0 3\n0 0\n")) == [(1, 2, 3)]
    assert read("*Vertices 0\n").n_nodes == 0


def test_pajek_nodes_that_share_a_name_stay_apart(read):
    with pytest.warns(GraphWarning, match="share a name"):
        graph = read('*Vertices 2\n1 "x"\n2 "x"\n*Arcs\n1 2\n')
    assert links(graph) == [("x (1)", "x (2)")]


@pytest.mark.parametrize("bad", ["x y", "2", "1 2 1,5"])
def test_a_pajek_error_counts_lines_in_the_whole_file(read, bad):
    with pytest.raises(ReadError) as caught:
        read(f'% note\n*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n% note\n1 2\n\n{bad}\n2 1\n')
    assert caught.value.line == 9


@pytest.mark.parametrize("kind", [np.array, sparse.csc_array])
def test_a_matlab_matrix_runs_from_row_to_column(read, kind):
    matrix = kind([[0, 2.5, 0], [0, 0, 0], [0, 0, 0]])
    for content in matlab(W=matrix, n=3), matlab(Problem={"A": matrix, "B": np.eye(2)}):
        graph = read(content)
        assert (links(graph), graph.n_nodes) == ([(1, 2, 2.5)], 3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"a.txt": "1 2", "b.txt": "2 1"}), "2 data files"),
        (zipped({"[Content_Types].xml": ""}), "read_excel"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "Matrix Market"),
        ("c roads\np sp 2 1\na 1 2 3\n", "DIMACS"),
        ("graph [\n directed 1\n]\n", "GML"),
        ('<?xml version="1.0"?>\n<graphml>', "GraphML"),
        (b"\x80\x04\0\0", "neither text"),
        ("*Vertices 2\n*Arcs\n1 3\n", "arcs section|past the 2"),
        ("*Vertices 2\n*Arcs\n0 1\n", "arcs section"),
        ("*Vertices 2\n*Matrix\n0 1\n", "2 by 2"),
        ("*Vertices 1\n*Network other\n*Vertices 1\n", "second network"),
        (matlab(A=np.ones((2, 3))), "not square"),
        (matlab(A=np.eye(2) * 1j), "complex"),
        (matlab(X=np.eye(2), Y=np.eye(2)), "'X', 'Y'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_refused(read, content, cause):
    with pytest.raises(ReadError, match=cause):
        read(content)


def test_a_declared_size_is_limited(read):
    with pytest.raises(LimitError, match="2,000,000,000 nodes"):
        read("*Vertices 2000000000\n")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ReadError, match=r"absent\.csv: no such file"):
        read_graph(tmp_path / "absent.csv")


@pytest.mark.parametrize("option", ["format", "repeats", "encoding"])
def test_an_unknown_option_is_named(read, option):
    with pytest.raises(GraphError, match="'nonsense'"):
        read("1 2", **{option: "nonsense"})


@pytest.mark.filterwarnings("ignore::flowbalance.GraphWarning")
@pytest.mark.parametrize(
    "content",
    [PAJEK.encode(), b'# c\nfrom,to,n\n"a",b,1\nb,c,2\n', b"1 2\n2 30\n", matlab(A=np.eye(2))],
    ids=["pajek", "names", "integers", "matlab"],
)
def test_a_damaged_file_gives_a_valid_graph_or_one_of_our_errors(read, content):
    rng = np.random.default_rng(0)
    for place in range(len(content)):
        noise = bytes([rng.choice(list(b'\n ,"#*09-\xff'))])
        for damaged in content[:place], content[:place] + noise + content[place + 1 :]:
            with contextlib.suppress(FlowBalanceError):
                graph = read(damaged)
                assert {*graph.source, *graph.target} <= set(range(graph.n_nodes))


UNREADABLE = (".mtx", ".gml", ".graphml", ".gexf", ".gr", "Weighted.csv", "_aus.csv")


@pytest.mark.parametrize("row", shared_graphs.cases(lambda row: True))
def test_a_real_file_has_its_published_size_or_is_refused(row):
    if row["file"].endswith(UNREADABLE):
        with pytest.raises(ReadError):
            shared_graphs.read(row)
        return
    graph = shared_graphs.read(row)
    size = graph.n_nodes, graph.n_links, np.count_nonzero(graph.source == graph.target)
    assert size == (int(row["nodes"]), int(row["links"]), int(row["loops"]))

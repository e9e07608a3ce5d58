"""What holds for every format: packing, encodings, telling one from another, and refusals."""

import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import pytest

from flowbalance import GraphError, GraphWarning, ReadError, read_graph
from tests.io.listing import links
from tests.io.samples import GML, MATRIX, MTX, TEXTS, matlab, npz, tarred, zipped


def zip_with_readme(data):
    return zipped({"README.txt": "hello", "__MACOSX/._g.txt": "x", "data/g.txt": data})


def zip_with_bzip2(data):
    return zipped({"g": data}, zipfile.ZIP_BZIP2)


def zip_with_lzma(data):
    return zipped({"g": data}, zipfile.ZIP_LZMA)


def konect_archive(data):
    return bz2.compress(tarred({"g/README.g": b"hello", "g/meta.g": b"x", "g/out.g": data}))


PACKERS = [gzip.compress, bz2.compress, lzma.compress]
PACKERS += [zip_with_readme, zip_with_bzip2, zip_with_lzma, konect_archive]


@pytest.mark.parametrize("pack", PACKERS)
def test_packing_is_found_from_the_content_and_must_be_whole(read, pack):
    for content in b"1 2\n", npz(MATRIX), matlab(A=MATRIX), *map(str.encode, TEXTS.values()):
        assert read(pack(content)) == read(content)
    with pytest.raises(ReadError, match="truncated"):
        read(pack(b"1 2\n")[:-5])


@pytest.mark.parametrize(
    ("members", "skipped"),
    [
        ({"net.gml": GML, "net.txt": "about this network"}, "net.txt"),
        ({"m/m_coord.mtx": "", "m/m.mtx": MTX}, "m_coord"),
    ],
)
def test_the_graph_of_an_archive_is_told_from_its_companions(read, members, skipped):
    with pytest.warns(GraphWarning, match=f"skipped .*{skipped}"):
        assert read(zipped(members)).n_links == 2


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"a b\n"))))
    assert links(read_graph("-")) == [("a", "b")]


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encoding_line_ends_and_name_do_not_change_the_graph(read, format, line_end):
    expected = read(TEXTS[format], format=format)
    text = (" \n" + TEXTS[format]).replace("\n", line_end)
    for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-32":
        assert read(text.encode(encoding), "wrong.gml") == expected
    assert read(text.encode("cp850"), encoding="cp850") == expected
    with pytest.warns(GraphWarning, match="cp1252"):
        assert read(text.encode("cp1252")) == expected


@pytest.mark.parametrize("format", TEXTS)
def test_weights_can_be_left_out_and_columns_cannot_be_chosen(read, format):
    assert read(TEXTS[format], weight=None).weight is None
    with pytest.raises(ReadError, match="choose columns"):
        read(TEXTS[format], source="a", target="b")
    with pytest.raises(ReadError, match="'nonsense'"):
        read(TEXTS[format], weight="nonsense")


@pytest.mark.parametrize("name", ["links.xls", "links.mat", "links.net"])
def test_a_table_is_read_under_a_misleading_name(read, name):
    assert links(read("source\ttarget\na\tb\n", name)) == [("a", "b")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (zipped({"a.txt": "1 2", "b.txt": "2 1"}), "2 data files"),
        (zipped({"[Content_Types].xml": ""}), "no workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "no workbook"),
        (b"PAR1\x15\x04", "truncated or damaged"),
        (pickle.dumps([(1, 2)]), r"DataFrame: .*pandas\.read_pickle"),
        (b"digraph G {\n a -> b\n}", "DOT"),
        (b'{"nodes": []}', "JSON"),
        (b"<!DOCTYPE html>\n<html>not found</html>", "HTML"),
        (b"\x01\x04\0\0\x93\xff\x07", "neither text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused(read, content, cause):
    with pytest.raises(ReadError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("name", "text", "title"),
    [
        ("g.lgl", "# a\nb 1\n# b\na 2\n", "LGL"),
        ("g.tgf", "1 A\n2 B\n#\n1 2\n", "Trivial Graph Format"),
        ("g.txt", "nodedef>name VARCHAR\na\n", "GDF"),
        ("g.txt", "DL n=3 format=edgelist1\ndata:\n1 2\n", "UCINET DL"),
        ("g.txt", "LEDA.GRAPH\nstring\nint\n-1\n", "LEDA"),
    ],
)
def test_another_format_of_graphs_is_not_taken_for_an_edge_list(read, name, text, title):
    with pytest.raises(ReadError, match=f"{title} files cannot be read"):
        read(text, name)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ReadError, match=r"absent\.csv: no such file"):
        read_graph(tmp_path / "absent.csv")


def test_a_tilde_that_names_no_user_is_part_of_the_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ReadError, match="no such file"):
        read_graph("~nosuchuser/links.csv")
    (tmp_path / "~nosuchuser.csv").write_text("a,b\n")
    assert links(read_graph("~nosuchuser.csv")) == [("a", "b")]


@pytest.mark.parametrize("option", ["format", "repeats", "encoding"])
def test_an_unknown_option_is_named(read, option):
    with pytest.raises(GraphError, match="'nonsense'"):
        read("1 2", **{option: "nonsense"})


@pytest.mark.parametrize("encoding", ["undefined", "hex", "utf-8\0", 8])
def test_an_encoding_that_cannot_decode_text_is_refused(read, encoding):
    with pytest.raises(GraphError, match="unknown encoding"):
        read("1 2", encoding=encoding)

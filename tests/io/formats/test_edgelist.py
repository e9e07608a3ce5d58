import csv
import io
import random
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowbalance import FlowBalanceError, GraphWarning, LimitError, ReadError
from flowbalance.io import read_graph
from tests.io.listing import links

WEIGHTED = [("a", "b", 1.5), ("b", "c", 2.0)]


@pytest.mark.parametrize(
    "text",
    [
        "a,b,1.5\nb,c,2\n",
        "a b 1.5\r\n\r\nb\t c  2 \r\n",
        "a|b|1.5\rb|c|2",
        "a b 1,5\nb c 2,0\n",
        "sep=:\r\na:b:1.5\r\nb:c:2\r\n",
        "a b 1.5 # a remark\nb c 2\n",
        'a,b,"1,5"\nb,c,2\n',
        '"from" "to" "n"\n"1" "a" "b" 1.5\n"2" "b" "c" 2\n',
        "Source,Target,Type,Id,Label,Weight\na,b,Directed,0,,1.5\nb,c,Directed,1,,2\n",
        "a b {'capacity': 1.5}\nb c {'capacity': 2}\n",
        "a,b,1.5\nb,c,2\n".encode("utf-16-be"),
        '"a" b 1.5 # a "remark\n"b" c 2 \n',
        " src | dst | weight\n-----+-----+-------\n a   | b   | 1.5\n b   | c   | 2\n(2 rows)\n\n",
        "| source | target | weight |\n|:---|---|---:|\n| a | b | 1.5 |\n| b | c | 2 |\n",
        "+---+---+\n| from | to | n |\n+---+---+\n| a | b | 1.5 |\n| b | c | 2 |\n+---+---+\n",
        "|from|to|n|\r\n| - | :- | -: |\r\n|a|b|1.5|\r\n|b|c|2|\r\n",
        "source  target  n\n------  ------  ---\na       b       1.5\nb       c       2\n",
        "from,to,n\r\n----,--,-\r\na,b,1.5\r\nb,c,2\r\n\r\n(2 rows affected)\r\n",
        "\ufeffFrom;To;Value\na;b;1,5\n;;\nb;c;2\n",
        "weight, TARGET ,source\n1.5, b ,a\n2,c,b\n",
        ",source,target,trips\n0,a,b,1.5\n1,b,c,2\n",
        '"","from","to","n"\n"1","a","b",1.5\n"2","b","c",2\n',
        '# an "odd comment\na b 1.5\n% "another\nb c 2\n',
        "# target source weight\nb a 1.5\nc b 2\n",
        "a b {'weight': 1.5, 'color': 'red'}\nb c {'weight': np.float64(2.0)}\n",
        "source,target,weight\na,b,1.5\nb,c,2\n".encode("utf-16"),
    ],
)
def test_the_way_a_table_is_saved_does_not_change_the_graph(read, text):
    assert links(read(text)) == WEIGHTED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10 3\n3 -7\n3 4", [(10, 3), (3, -7), (3, 4)]),
        ("0 1\n1 0\n", [(0, 1), (1, 0)]),
        ("007 7\n7 1\n1 7", [("007", "7"), ("7", "1"), ("1", "7")]),
        ("1 +1\n", [("1", "+1")]),
        (f"{2**53 + 1} {2**53}\n", [(2**53 + 1, 2**53)]),
        (f"{2**64 + 1} 1\n", [(2**64 + 1, 1)]),
        ("NA,null\nnan,None\n", [("NA", "null"), ("nan", "None")]),
        ("u v\nv w\n", [("u", "v"), ("v", "w")]),
        ('"New York" "a, ""b"""\n', [("New York", 'a, "b"')]),
        ("Doe, J;Roe, K\n", [("Doe, J", "Roe, K")]),
        ("source\ttarget\n#a\tb\n# note\n", [("#a", "b")]),
        ("(0, 0) (0, 1) {}\n", [("(0, 0)", "(0, 1)")]),
        ("'=1+1,'s\n", [("=1+1", "'s")]),
        ('a,b,"1,234.5"\n', [("a", "b", 1234.5)]),
        ("a;b;1.234,5\n", [("a", "b", 1234.5)]),
        ("(1, 2)\n(2, 3)\n(3, 1)\n", [(1, 2), (2, 3), (3, 1)]),
        ('from\tto\n"Big" Joe\tb\n', [('"Big" Joe', "b")]),
        ('from,to\n"a\nb", c \n', [("a\nb", "c")]),
        ("a b {}\n", [("a", "b")]),
        ("% sym\n1 2\n2 2\n", [(1, 2), (2, 2), (2, 1)]),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed", [("a", "b"), ("b", "c"), ("b", "a")]),
        ("1,2,3,1400000000\n", [(1, 2, 3.0)]),
    ],
)
def test_links_and_labels_are_as_written(read, text, expected):
    assert links(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("source,target\na,b\nc\nc,a\n", 3, "no target"),
        ("1,2\n,3\n", 2, "no source"),
        ("1,2\n3,\n", 2, "no target"),
        ("1 2\n3\n4 5 6\n", 2, "no target"),
        ("1 2\n2 3 4\n", 2, "3 cells"),
        ("1,2\n2,3,4\n", 2, "3 cells"),
        ('from,to\n"a\nb",c\n"d,e\n', 4, "not closed"),
        ('from,to\n"a""b",\n', 2, "no target"),
        ("from to\n---- --\na b\nc\n", 4, "no target"),
        ("4 3\n0 1 5\n1 2 2\n2 0 3\n1 3 3\n", 1, "put # before it"),
        ("3\n0 1\n1 2\n2 0\n", 1, "put # before it"),
        ("# nothing\n", None, "no links"),
        ("source,target\n", None, "no links"),
        ("0,1,2\n1,2,1\n2,0,1\n", 1, "'matrix' .*'edgelist'"),
        ("year,seller,buyer,broker\n2021,a,b,c\n", 1, "'seller', 'buyer'"),
        ("a -> b\nb -> c\n", 1, "set source and target"),
    ],
)
def test_a_broken_or_ambiguous_table_is_refused_with_its_place(read, text, line, cause):
    with pytest.raises(ReadError, match=cause) as caught:
        read(text)
    assert caught.value.line == line
    assert caught.value.file.endswith("graph.txt")


@pytest.mark.parametrize(
    ("content", "warning", "first"),
    [
        ("é,b\n".encode("cp1252"), "cp1252", ("é", "b")),
        ("My routes\n\nfrom,to\na,b\n", "above the header", ("a", "b")),
        ("boss,worker\n1,2\n", "column 'boss'", (1, 2)),
        ("boss,worker\na,b\nb,c\nc,a\n", "if it is a header", ("boss", "worker")),
        ("id,x,y\n1,5,6\n", "column 'x' to column 'y'", (5, 6)),
        ("% bip\n1 1\n", "bipartite", ("left 1", "right 1")),
        ("% asym\n% 9 2 2\n1 2\n", "cut short", (1, 2)),
        ("gene1,gene2\na,b\n", "column 'gene1'", ("a", "b")),
        ("1 2\n3 4\n", "2 x 2", (1, 2)),
        ("from,to\n1,2.0\n2,1.0\n", "two nodes", ("1", "2.0")),
        ("from,to,n\na,b,2\nTotal,,2\n", "total in line 3", ("a", "b", 2)),
        ("from,to\n\u00e9,b\nb,e\u0301\n", "look alike", ("\u00e9", "b")),
        ("a\tpp\tb\nb\tpd\tc\n", "column 0 to column 2", ("a", "b")),
        ("ride,end_station,start_station\nF1,b,a\nF2,a,b\n", "from column 'start_", ("a", "b")),
        (":START_ID,:END_ID,:TYPE\na,b,KNOWS\nb,c,KNOWS\n", "':START_ID'", ("a", "b")),
        ("1: 2\n2: 1\n", "two nodes", ("1:", "2")),
        ("a,b,red\n", "no header", ("a", "b")),
        ("from,to\na,b\nfrom,to\n", "line 3 .* repeats the header", ("a", "b")),
        ("a b\n#c d\n", "for a comment", ("a", "b")),
        ("a,b,1\nb,c,2\nc,a,lots\n", "'lots' in line 3", ("a", "b", 1.0)),
        ("1 2\n1 2\n1 2\n", "merged 2 repeated links", (1, 2, 3)),
        pytest.param("1 2 1\n" * 257, "merged 256 repeated links", (1, 2, 257), id="many"),
    ],
)
def test_a_guess_is_reported(read, content, warning, first):
    with pytest.warns(GraphWarning, match=warning):
        assert links(read(content))[0] == first


@pytest.mark.parametrize("separator", " \t,;")
@pytest.mark.parametrize("header", ["source target\n", "# source target\n", ""])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a ""\n"" 0\n', [("a", ""), ("", "0")]),
        ('"" a\na ""\n', [("", "a"), ("a", "")]),
        ('a b\n"\r" ""\n', [("a", "b"), ("\r", "")]),
    ],
)
def test_empty_quotes_are_a_name_at_either_end(read, separator, header, text, expected):
    with pytest.warns(GraphWarning, match="empty names"):
        assert links(read((header + text).replace(" ", separator))) == expected


def test_a_row_that_ends_in_empty_quotes_is_no_title(read):
    with pytest.warns(GraphWarning, match="empty names"):
        assert links(read('"+\'=," ""\n"" 0\n')) == [("+'=,", ""), ("", "0")]


def test_options_settle_the_columns(read):
    text = "year,tons,seller,buyer\n2021,5,a,b\n"
    assert links(read(text, source="seller", target="buyer", weight="tons")) == [("a", "b", 5)]
    assert links(read(text, source=2, target=3, weight=None, transpose=True)) == [("b", "a")]
    assert read("0,1,2\n1,2,1\n2,0,1\n", format="edgelist").n_links == 3
    with pytest.raises(ReadError, match="no column 'price'"):
        read(text, source="seller", target="buyer", weight="price")
    with pytest.warns(GraphWarning, match="empty names"):
        assert links(read("x,y\na,\n,b\n", source="x", target="y")) == [("a", ""), ("", "b")]


@pytest.mark.parametrize(
    "rows",
    [
        [(5, 7), (7, 9)],
        [(0, 1), (1, 2), (2, 3), (3, 0)],
        [(1, 2), (2, 3), (3, 4), (4, 5), (5, 1)],
        [(3, 1), (3, 2), (1, 0), (2, 1), (0, 3)],
        [(3, 1, 0.5), (3, 2, 1.5), (1, 0, 2.0), (2, 1, 1.0), (0, 3, 4.0)],
        [("a", "b"), ("b", "c"), ("a", "c"), ("c", "d")],
        [(i // 3, 7 * i % 1000) for i in range(900)],
    ],
    ids=len,
)
@pytest.mark.parametrize("index", ["{0}", '"{1}"'], ids=["pandas", "R"])
def test_row_numbers_without_a_header_are_reported(read, rows, index):
    lines = ([index.format(i, i + 1), *map(str, row)] for i, row in enumerate(rows))
    text = "\n".join(map(",".join, lines))
    with pytest.warns(GraphWarning) as caught:
        read(text)
    assert "row numbers; set source=1" in str(caught[0].message)
    assert links(read(text, source=1, target=2, weight=3 if rows[0][2:] else None)) == rows


@pytest.mark.parametrize(
    "rows",
    [
        [(0, 1, 5)],
        [(0, 2, 4), (1, 2, 7)],
        [(0, 1, 5), (1, 2, 3), (2, 0, 4)],
        [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 0, 4)],
        [(0, 2, 1), (1, 3, 2), (2, 1, 2), (3, 0, 1)],
        [(0, 4, 1), (1, 4, 1), (2, 4, 1), (3, 4, 1)],
        [(0, 9, 0.5), (1, 9, 2), (2, 0, 1), (3, 7, 1)],
        [(1, 0, 4), (2, 0, 1), (3, 1, 2), (4, 1, 2)],
        [(i, (i + 1) % 900, 1 + i % 7) for i in range(900)],
    ],
    ids=len,
)
def test_sources_that_happen_to_count_up_give_no_warning(read, rows):
    text = "".join(f"{u} {v} {weight}\n" for u, v, weight in rows)
    assert links(read(text, format="edgelist")) == rows


ids = st.integers(0, 3) | st.integers(0, 19).flatmap(lambda n: st.integers(0, 10**n))


@given(st.lists(st.tuples(ids, ids, st.integers(0, 99)), min_size=1), st.sampled_from(" \t,;"))
def test_repeats_add_up_in_the_place_of_the_first(tmp_path_factory, rows, separator):
    path = tmp_path_factory.getbasetemp() / "repeats.txt"
    path.write_text("\n".join(separator.join(map(str, row)) for row in rows))
    totals = {}
    for u, v, weight in rows:
        totals[u, v] = totals.get((u, v), 0) + weight
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        merged = read_graph(path, format="edgelist")
        kept = read_graph(path, format="edgelist", repeats="keep")
    assert links(merged) == [(*pair, weight) for pair, weight in totals.items()]
    assert sum("merged" in str(each.message) for each in caught) == (len(totals) < len(rows))
    assert links(kept) == rows


def test_the_last_row_of_a_long_file_decides_the_type_of_labels_too(read):
    rows = np.random.default_rng(0).integers(10**12, size=(50_000, 2)).tolist()
    text = "".join(f"{u}\t{v}\r\n" for u, v in rows)
    assert links(read(text)) == list(map(tuple, rows))
    assert links(read(text + "01\t1"))[-1] == ("01", "1")


def test_the_nodes_that_konect_declares_are_kept_within_the_limit(read):
    assert read("% asym\n% 1 4 4\n3 2\n").labels.tolist() == [1, 2, 3, 4]
    with pytest.raises(LimitError, match="declares"):
        read(f"% asym\n% 1 {10**10} {10**10}\n3 2\n")


@pytest.mark.parametrize("name", ["{}", "n{}", "a long name of node {}", 'é, "{}"'])
def test_a_long_table_reads_as_it_was_made(read, name):
    rng = np.random.default_rng(0)
    ids = rng.integers(-(10**12), 10**12, 5000)
    ends = [[name.format(i) for i in side] for side in rng.choice(ids, (2, 30_000)).tolist()]
    rows = list(zip(*ends, rng.lognormal(0, 9, 30_000).tolist(), strict=True))
    text = io.StringIO()
    csv.writer(text).writerows([("from", "to", "weight"), *rows])
    # A comment among the links sends the same table through the row-by-row reader.
    for ending in "", "# end\n":
        graph = read(text.getvalue() + ending, repeats="keep")
        assert [(str(u), str(v), weight) for u, v, weight in links(graph)] == rows


@pytest.mark.filterwarnings("ignore::flowbalance.GraphWarning")
@pytest.mark.parametrize(
    "table",
    [
        'Trips\n\n,from,to,type,weight\n0,"a, b",c,Undirected,1.5\n1,c,é,Directed,2\n',
        "% bip\n% 3 4 4\n1 2 1\n2 3 5\n3 4 1\n",
        "1\t2\n2\t3\n30\t1\n",
        "a b {'weight': 2}\nb c {}\n",
        "sep=;\n;a;b;Total\na;;1,5;1,5\nb;2;;2\nTotal;2;1,5;3,5\n",
        '"a" "b"\n"a" 0 1\n"b" 1 0\n',
        "0,1,0\n0,0,1\n1,0,0\n",
    ],
)
def test_a_cut_or_corrupted_table_gives_a_graph_or_one_of_our_errors(read, table):
    rng = random.Random(0)
    data = table.encode()
    damaged = [data[:end] for end in range(len(data))]
    for _ in range(150):
        copy = bytearray(data)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(copy))
            copy[at : at + rng.randint(0, 2)] = [rng.choice(b',;\t \n\r"#%0-.e{\0\xff')]
        damaged.append(bytes(copy))
    for content in damaged:
        try:
            graph = read(content, format=rng.choice([None, None, "matrix", "edgelist"]))
        except FlowBalanceError:
            continue
        assert len(set(graph.labels.tolist())) == graph.n_nodes
        assert {*graph.source.tolist(), *graph.target.tolist()} <= set(range(graph.n_nodes))

import numpy as np
import pandas as pd
import pytest

from flowbalance import GraphWarning, ReadError
from tests.io.listing import links


@pytest.mark.parametrize(
    "text",
    [
        ",a,b\na,0,1.5\nb,2,0\n",
        "from/to,b,a\na,1.5,0\nb,0,2\n",
        '"a" "b"\n"a" 0 1.5\n"b" 2 0\n',
        ";a;b;\r\na;-;1,5;\r\nb;2;-;\r\n;;;\r\n",
        "\ta\tb\na\t\t1.5\nb\t2\t\n",
        "|    | a | b |\n|:---|--:|--:|\n| a | 0 | 1.5 |\n| b | 2 | 0 |\n",
        "#,b,a\na,1.5,0\nb,0,2\n",
    ],
)
def test_the_way_a_labelled_matrix_is_saved_does_not_change_the_graph(read, text):
    assert links(read(text)) == [("a", "b", 1.5), ("b", "a", 2)]


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("labels", [list("abcdef"), list(range(6))])
def test_a_matrix_that_pandas_saves_reads_back(read, separator, header, index, labels):
    rng = np.random.default_rng(0)
    matrix = rng.random((6, 6)) * (rng.random((6, 6)) < 0.4)
    matrix[2] = matrix[:, 2] = 0
    frame = pd.DataFrame(matrix, labels, labels)
    graph = read(frame.to_csv(sep=separator, header=header, index=index))
    assert np.array_equal(graph.to_scipy().toarray(), matrix)
    assert graph.labels.tolist() == (labels if header or index else list(range(6)))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Flows,,\n,a,b\na,0,1\nb,0,0\n", "above the matrix"),
        (",a,b\na,0,1\nb,0,0\nCounted in 2020\n", "below the matrix"),
        (",a,b\na,NA,1\nb,0,NA\n", "'NA' in line 2"),
        (",A,B\na,0,1\nb,0,0\n", "spelled differently"),
        (",a,b,Total\na,0,1,1\nb,0,0,0\nTotal,0,1,1\n", "totals"),
        ("from,a,b,All\na,0,1,1\nb,0,0,0\nAll,0,1,1\n", "totals"),
        ("a,b,c\n0,1,0\n0,0,0\n0,0,0\n", "3 x 3"),
    ],
)
def test_a_guess_about_a_matrix_is_reported(read, text, warning):
    with pytest.warns(GraphWarning, match=warning):
        assert links(read(text)) == [("a", "b", 1)]


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (["New York", "St. Paul", "1st Ave"], ["New.York", "St..Paul", "X1st.Ave"]),  # as R has it
        (["Zu\u0308rich", "Gene\u0300ve", "Bern"], ["Zürich", "Genève", "Bern"]),
        (["Straße", "a_b", "c"], ["STRASSE", "A-B", "C"]),
        (["東京", "大阪", "京 都"], ["東京", "大阪", "京都"]),
    ],
)
def test_columns_are_matched_to_rows_across_spellings_in_any_order(read, rows, columns):
    matrix = np.arange(9).reshape(3, 3)
    frame = pd.DataFrame(matrix, rows, columns).iloc[:, [2, 0, 1]]
    with pytest.warns(GraphWarning, match="spelled differently"):
        graph = read(frame.to_csv())
    assert graph.labels.tolist() == rows
    assert np.array_equal(graph.to_scipy().toarray(), matrix)


def test_names_that_differ_only_in_spelling_are_matched_exactly_or_not_at_all(read):
    assert links(read(",A,a\na,1,0\nA,0,2\n")) == [("a", "A", 1), ("A", "a", 2)]
    with pytest.raises(ReadError, match="no such row"):
        read(",a.b,AB\na b,0,1\na-b,2,0\n")


@pytest.mark.parametrize(
    ("text", "as_matrix", "as_links"),
    [
        ("0 5\n3 0\n", [(0, 1, 5), (1, 0, 3)], [(0, 5), (3, 0)]),
        (
            "1,2,3\n0,7,0\n0,0,0\n4,0,0\n",
            [(1, 2, 7), (3, 1, 4)],
            [(1, 2, 3), (0, 7, 0), (0, 0, 0), (4, 0, 0)],
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*of weight 0")
def test_the_format_settles_a_table_that_could_be_either(read, text, as_matrix, as_links):
    with pytest.raises(ReadError, match=r"'matrix' .*'edgelist'"):
        read(text)
    assert links(read(text, format="matrix")) == as_matrix
    assert links(read(text, format="edgelist")) == as_links


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (",a,b,Sum\na,0,1,1\nb,2,0,2\n", 1, "not square: it has 2 rows and 3 columns"),
        ("0 1 2 0 4\n1 0 0 3 1\n", 1, "not square"),
        (",a,c\na,0,1\nb,1,0\n", 1, "column 'c' and no such row"),
        (",a,b\na,0,1\na,1,0\n", 3, "two rows"),
        (",a,b,c\na,0,1,0\nb,1,0\nc,0,0,1\n", 3, "2 entries where 3"),
    ],
)
def test_a_broken_matrix_is_refused_with_its_place(read, text, line, cause):
    with pytest.raises(ReadError, match=cause) as caught:
        read(text)
    assert caught.value.line == line

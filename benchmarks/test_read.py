"""Reading edge lists, timed from the file to a graph whose repeated links are merged."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from benchmarks.results import Work
from benchmarks.timing import Timing, timed, timing_of

pytestmark = pytest.mark.filterwarnings("ignore::flowbalance.GraphWarning")

INTEGERS = Work("reading", "reading integers", each=0.5)
TEXT = Work("reading", "reading names and decimals")
NUMBERED = Work("reading", "reading, with the nodes numbered by both", each=1 / 1.3)
NETWORKX = Work("reading", "reading, beside networkx", each=10)


def random_links(n_rows, id_range=None):
    """Links in no order among a tenth as many nodes, with every thousandth one a repeat."""
    rng = np.random.default_rng(0)
    n_nodes = n_rows // 10
    ends = rng.integers(n_nodes, size=(n_rows, 2))
    ends[::1000] = ends[500::1000]
    n_links = 1 + np.count_nonzero(np.diff(np.sort(ends[:, 0] * n_nodes + ends[:, 1])))
    if id_range:
        ends = rng.choice(id_range, n_nodes, replace=False)[ends]
    return ends, n_links


def save(path, columns, row_format):
    with path.open("w") as file:
        for start in range(0, len(columns[0]), 100_000):
            block = (column[start : start + 100_000].tolist() for column in columns)
            file.writelines(map(row_format.format, *block))


@pytest.fixture
def path(tmp_path):
    yield tmp_path / "links.txt"
    (tmp_path / "links.txt").unlink(missing_ok=True)


def beside_pandas(compare, work, case, path, separator):
    """pandas runs with its default settings; in 3.1 they parse a large file on threads."""

    def read_csv():
        return pd.read_csv(path, sep=separator, header=None)

    return compare(
        work,
        case,
        ours=lambda: fb.read_graph(path),
        beside=lambda _: timing_of("`read_csv`", read_csv),
    )


@pytest.mark.parametrize(
    ("ids", "id_range", "separator"),
    [("a million", None, "\t"), ("2³¹", 2**31, " "), ("10¹⁸", 10**18, ",")],
    ids=["dense", "sparse", "64-bit"],
)
def test_ten_million_integer_rows_beside_pandas(compare, path, ids, id_range, separator):
    ends, n_links = random_links(10_000_000, id_range)
    save(path, ends.T, "{}" + separator + "{}\n")
    graph = beside_pandas(compare, INTEGERS, f"10 million rows, ids up to {ids}", path, separator)
    assert graph.n_links == n_links
    assert graph.weight.sum() == len(ends)
    assert np.array_equal(graph.labels[graph.source[:500]], ends[:500, 0])


@pytest.mark.parametrize(
    ("case", "row_format"),
    [
        ("ids and long decimals", "{},{},{!r}\n"),
        ("names", "station {},station {}\n"),
        ("quoted names and weights", '"station {}","station {}",{:.3f}\n'),
    ],
)
def test_a_million_other_rows_beside_pandas(compare, path, case, row_format):
    ends, n_links = random_links(1_000_000)
    save(path, [*ends.T, np.random.default_rng(1).random(len(ends))], row_format)
    graph = beside_pandas(compare, TEXT, f"1 million rows, {case}", path, ",")
    assert graph.n_links == n_links


def test_a_million_integer_rows_beside_networkx(compare, path):
    ends, n_links = random_links(1_000_000)
    save(path, ends.T, "{} {}\n")

    def time_networkx(graph):
        read, seconds = timed(lambda: nx.read_edgelist(path, create_using=nx.DiGraph, nodetype=int))
        assert (len(read), read.number_of_edges()) == (graph.n_nodes, graph.n_links)
        return Timing("networkx", seconds)

    graph = compare(
        NETWORKX, "1 million rows, ids", ours=lambda: fb.read_graph(path), beside=time_networkx
    )
    assert graph.n_links == n_links


@pytest.mark.parametrize("ends_format", ["{},{}", "station {},station {}"], ids=["ids", "names"])
def test_five_million_weighted_rows_beside_pandas(compare, path, ends_format):
    ends, n_links = random_links(5_000_000)
    weights = np.random.default_rng(1).lognormal(3, 1, len(ends))
    save(path, [*ends.T, weights], ends_format + ",{:.2f}\n")

    def read_and_number():
        table = pd.read_csv(path, header=None)
        return pd.factorize(pd.concat([table[0], table[1]], ignore_index=True))

    graph = compare(
        NUMBERED,
        f"5 million rows, {'names' if 'station' in ends_format else 'ids'} and weights",
        ours=lambda: fb.read_graph(path),
        beside=lambda _: timing_of("`read_csv` and `factorize`", read_and_number),
    )
    assert graph.n_links == n_links

"""Reading edge lists, timed from the file to a graph whose repeated links are merged."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from benchmarks.comparison import Target, best_time, timed

pytestmark = pytest.mark.filterwarnings("ignore::flowbalance.GraphWarning")

SEPARATORS = {"tab": "\t", "space": " ", "comma": ","}
ID_RANGES = {"dense": None, "sparse": 2**31, "64-bit": 10**18}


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


def beside_pandas(compare, work, case, path, separator, target):
    """pandas runs with its default settings; in 3.1 they parse a large file on threads."""

    def read_csv():
        return pd.read_csv(path, sep=separator, header=None)

    return compare(
        work,
        case,
        ours=lambda: fb.read_graph(path),
        peers=lambda _: {"pandas.read_csv": best_time(lambda: timed(read_csv)[1], 20, rounds=3)},
        target=target,
        rounds=3,
    )


@pytest.mark.slow
@pytest.mark.parametrize("ids", ID_RANGES)
@pytest.mark.parametrize("name", SEPARATORS)
def test_ten_million_integer_rows_beside_pandas(compare, path, name, ids):
    ends, n_links = random_links(10_000_000, ID_RANGES[ids])
    save(path, ends.T, "{}" + SEPARATORS[name] + "{}\n")
    work, case = "reading 10 million integer rows", f"{name}, {ids} ids"
    graph = beside_pandas(compare, work, case, path, SEPARATORS[name], Target(each=0.5))
    assert graph.n_links == n_links
    assert graph.weight.sum() == len(ends)
    assert np.array_equal(graph.labels[graph.source[:500]], ends[:500, 0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "row_format"),
    [
        ("float weights", "{},{},{!r}\n"),
        ("names", "station {},station {}\n"),
        ("quoted names, weights", '"station {}","station {}",{:.3f}\n'),
    ],
)
def test_a_million_other_rows_beside_pandas(compare, path, case, row_format):
    ends, n_links = random_links(1_000_000)
    save(path, [*ends.T, np.random.default_rng(1).random(len(ends))], row_format)
    graph = beside_pandas(compare, "reading a million other rows", case, path, ",", Target())
    assert graph.n_links == n_links


def test_a_million_integer_rows_beside_networkx(compare, path):
    ends, n_links = random_links(1_000_000)
    save(path, ends.T, "{} {}\n")

    def time_networkx(graph):
        read, seconds = timed(lambda: nx.read_edgelist(path, create_using=nx.DiGraph, nodetype=int))
        assert (len(read), read.number_of_edges()) == (graph.n_nodes, graph.n_links)
        return {"networkx.read_edgelist": seconds}

    graph = compare(
        "reading a million integer rows",
        "space, dense ids",
        ours=lambda: fb.read_graph(path),
        peers=time_networkx,
        target=Target(each=10),
    )
    assert graph.n_links == n_links


@pytest.mark.slow
@pytest.mark.parametrize("ends_format", ["{},{}", "station {},station {}"], ids=["ids", "names"])
def test_five_million_weighted_rows_beside_pandas(compare, path, ends_format):
    ends, n_links = random_links(5_000_000)
    weights = np.random.default_rng(1).lognormal(3, 1, len(ends))
    save(path, [*ends.T, weights], ends_format + ",{:.2f}\n")

    def read_and_number():
        table = pd.read_csv(path, header=None)
        return pd.factorize(pd.concat([table[0], table[1]], ignore_index=True))

    graph = compare(
        "reading 5 million weighted rows",
        "names" if "station" in ends_format else "ids",
        ours=lambda: fb.read_graph(path),
        peers=lambda _: {
            "read_csv and factorize": best_time(lambda: timed(read_and_number)[1], 10, rounds=3)
        },
        target=Target(each=1 / 1.3),
        rounds=3,
    )
    assert graph.n_links == n_links

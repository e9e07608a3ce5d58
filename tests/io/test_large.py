"""The compiled way through a large table gives what the general reader gives."""

import gzip
import random
import warnings

import numpy as np
import pytest

from flowbalance import FlowBalanceError, write_graph
from flowbalance.graph.access import attributes_of
from flowbalance.io import bulk
from flowbalance.io.formats import edgelist
from flowbalance.io.read import read_request
from flowbalance.io.records import Request
from tests.io.listing import links

pytestmark = pytest.mark.skipif(not bulk.COMPILED, reason="the kernels are not compiled")

TOPS = ["", "", "# a remark\n", "\ufeffTrips é\n\n", "% sym\n", "% bip\n"]
ODD_CELLS = [
    "007",
    "-0",
    "+1",
    "-",
    "1.0",
    "1.",
    "-1.5",
    "-0.5",
    "1.5.2",
    "0x1f",
    "\u00a01",
    "1e3",
    "",
    "x",
    '"5"',
    "é",
    "1 2",
    "#",
    "\r",
    "1\n",
]
ODD_CELLS += [str(2**63), str(-(2**63)), str(10**19), str(2**64 + 1), "1" * 2000, "0" * 8, "\0"]
ODD_CELLS += ["1E5", "1e-400", "1e999", ".5", "-.5e+1", "nan", "1_0", "1.500", '"1,5"', "1e", "$3"]
ODD_CELLS += ['""', '"a""b"', 'a"b', '"a" b', '" a "', '"a\nb"', "a\tb", "a\u00a0", "\u3000#", "%"]
ODD_CELLS += ["'=1", "Total", "\x1a", "\x0c", "\udce9", "\ufeff", "à", "\u2028", " ", "\t", '"']


def outcome(path, repeats="merge", **options):
    """All that a caller can see of a read, and of writing the graph again."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = read_request(str(path), Request(**options), repeats, False)
        except FlowBalanceError as error:
            return str(error)
        write_graph(graph, copy := path.with_name("copy.csv"))
    # As text, since a weight may be NaN.
    return (
        list(map(repr, links(graph))),
        graph.labels.tolist(),
        {name: (c.dtype, repr(c.tolist())) for name, c in attributes_of(graph).links.items()},
        copy.read_bytes(),
        graph._notes,
        [str(w.message) for w in caught],
    )


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Read text without and with the kernels, compare, and tell if they parsed it."""

    monkeypatch.setattr("os.fsync", lambda _: None)  # Nothing here needs to wait for the disk.

    def both_ways(text, pack=bytes, chunk=997, top=1 << 12, **options):
        path = tmp_path / "links.txt"
        path.write_bytes(pack(text.encode(errors="surrogateescape")))
        with monkeypatch.context() as patch:
            patch.setattr(bulk, "COMPILED", False)
            expected = outcome(path, **options)
        parsed, read_in_bulk = [None], edgelist._read_in_bulk

        def spy(*arguments):
            parsed.append(read_in_bulk(*arguments))
            return parsed[-1]

        with monkeypatch.context() as patch:
            patch.setenv("FLOWBALANCE_THREADS", str(1 + chunk % 3))
            patch.setattr(bulk, "_THREADED_ROWS", 1)
            patch.setattr("flowbalance.io.bulk.columns._CHUNK", chunk)
            patch.setattr(edgelist, "_BULK", 0)
            patch.setattr(edgelist, "_TOP_BYTES", top)
            patch.setattr(edgelist, "_TOP_ROWS", 200)
            patch.setattr(edgelist, "_read_in_bulk", spy)
            assert outcome(path, **options) == expected
        return parsed[-1] is not None

    return both_ways


def random_rows(rng, width):
    top = rng.choice([1, 30, 400, 10**8, 10 ** rng.randint(1, 18), 2**63 - 1])
    ids = [rng.randint(rng.choice([0, 0, -top]) * (top > 400), top) for _ in range(300)]
    ids = [0, top, *ids[: rng.choice([5, 300])]]
    return [[str(rng.choice(ids)) for _ in range(width)] for _ in range(rng.randint(210, 400))]


@pytest.mark.parametrize("seed", range(40))
def test_integers_read_alike_however_they_are_laid_out(both_ways, seed):
    rng = random.Random(seed)
    width = rng.randint(2, 4)
    separator = rng.choice([" ", "\t", ",", ";", "|", ", ", "  "])
    header = rng.sample(["source", "target", "weight", "time"][:width], width)
    rows = [header] * rng.randint(0, 1) + random_rows(rng, width)
    end = rng.choice(["\n", "\r\n", " \n"])
    text = rng.choice(TOPS) + end.join(map(separator.join, rows)) + end * rng.randint(0, 1)
    options = rng.choice([{}, {}, {"weight": None}, {"repeats": "keep"}])
    pack = rng.choice([bytes, gzip.compress])
    assert both_ways(text, pack, rng.randint(30, 3000), **options)


CELLS = [
    lambda rng: str(rng.randrange(40)),
    lambda rng: f"{rng.randrange(40):03}",
    lambda rng: f"{rng.uniform(-5, 50):.2f}",
    lambda rng: repr(rng.lognormvariate(0, 9)),
    lambda rng: rng.choice(["1", "2.50", "1e-3", "0"]),
    lambda rng: rng.choice(["Oslo", "oslo", "Tromsø", "東京", "x" * 8, "x" * 16, "x" * 17]),
    lambda rng: rng.choice(['"a b"', '"a,b"', '"a""b"', '"7"', "7", "n"]),
    lambda rng: f'"{rng.randrange(9)}"',
    lambda rng: rng.choice(["", "1.5", "2"]),
]


@pytest.mark.parametrize("seed", range(12))
def test_any_table_reads_and_is_written_alike(both_ways, seed):
    rng, n_parsed = random.Random(seed), 0
    for _ in range(12):
        names = ["source", "target", *rng.sample(["weight", "cost", "note"], rng.randint(0, 3))]
        cells = rng.choices(CELLS[:-1], k=2) + rng.choices(CELLS, k=len(names) - 2)
        rows = [[cell(rng) for cell in cells] for _ in range(rng.randint(1, 450))]
        for _ in range(rng.choice([0, 0, 1, 2])):
            rng.choice(rows)[rng.randrange(len(names))] = rng.choice(ODD_CELLS)
        separator = rng.choice([" ", "\t", ",", ",", ";", "|", ", ", " \t"])
        end = rng.choice(["\n", "\r\n", " \n"])
        text = end.join(map(separator.join, [names] * (rng.random() < 0.7) + rows))
        n_parsed += both_ways(
            text + end * rng.randint(0, 2),
            chunk=rng.randint(20, 3000),
            top=rng.choice([1 << 11, 1 << 13]),
            weight=rng.choice(["auto", "auto", None]),
            repeats=rng.choice(["merge", "keep"]),
            spells_weights=rng.random() < 0.5,
        )
    assert n_parsed


def test_floats_are_rounded_as_python_rounds_them(read):
    rng = random.Random(0)
    values = [rng.uniform(1, 10) * 10.0 ** rng.randint(-24, 14) for _ in range(4000)]
    cells = [form.format(x) for x in values for form in ("{!r}", "{:.18e}", "{:.16g}", "{:.25f}")]
    # Halfway between two floats, and just to either side.
    halves = [rng.randrange(2**52, 2**53 - 1) for _ in range(500)]
    cells += [f"{whole}.{tail}" for whole in halves for tail in ("5", "499", "501", "500")]
    graph = read("source,target,weight\n" + "".join(f"0,{i},{c}\n" for i, c in enumerate(cells)))
    assert graph.weight.tolist() == list(map(float, cells))


def test_a_total_with_empty_cells_is_skipped_alike(both_ways):
    rows = "".join(f"a{i},b{i},x,1,y\n" for i in range(300))
    assert not both_ways(f"source,target,note,weight,remark\n{rows}Total,all,,300,\n")


@pytest.mark.parametrize("odd", ODD_CELLS, ids=lambda cell: ascii(cell[:22]))
@pytest.mark.parametrize("separator", " ,")
def test_one_odd_cell_far_down_is_not_overlooked(both_ways, odd, separator):
    for row, column in (270, 0), (290, 1), (-1, 2), (280, 3):  # below the first 2 KiB
        rows = [[str(i % 7), str(i % 11), "1", "5"] for i in range(300)]
        rows[row][column] = odd
        both_ways("\n".join(map(separator.join, rows)), top=1 << 11)


def test_damaged_integers_read_alike(both_ways):
    rng, n_parsed = random.Random(0), 0
    for _ in range(40):
        separator = rng.choice(" \t,")
        text = "1 2\n".replace(" ", separator) * 300
        text += "\n".join(map(separator.join, random_rows(rng, 2)[:9]))
        at = len(text) - rng.randrange(60)
        text = text[:at] + rng.choice("09-/: \t,\r\n") + text[at + rng.randint(0, 2) :]
        n_parsed += both_ways(text, chunk=rng.randint(200, 999), top=1 << 10)
    assert 0 < n_parsed < 40


@pytest.mark.parametrize("chunk", [998, 999])
@pytest.mark.parametrize("step", [1, -1], ids=["shrinking", "growing"])
def test_rows_that_change_in_length_are_all_read(both_ways, chunk, step):
    blocks = (
        "".join(f"{10**17 + i} {10**17 + 2 * i}\n" for i in range(100)),
        "".join(f"{i % 7} {i % 11}\n" for i in range(3000)),
    )
    assert both_ways("".join(blocks[::step]), chunk=chunk)


def test_names_and_float_weights_are_merged_alike(both_ways):
    rng = np.random.default_rng(0)
    rows = zip(*rng.integers(90, size=(2, 5000)), rng.lognormal(0, 9, 5000), strict=True)
    assert both_ways("".join(f"station {u},station {v},{w}\n" for u, v, w in rows))


@pytest.mark.parametrize("separator", ", ;")
@pytest.mark.parametrize("digits", [1, 2, 8, 9])
def test_decimal_weights_are_the_same_doubles(both_ways, digits, separator):
    weights = np.random.default_rng(digits).lognormal(3, 3, 900)
    rows = (f"{i % 7} {i} {weight:.{digits}f}\n" for i, weight in enumerate(weights))
    assert both_ways("".join(rows).replace(" ", separator))


def test_a_large_matrix_of_integers_stays_a_matrix(both_ways):
    matrix = np.random.default_rng(0).integers(2, size=(210, 210))
    assert not both_ways("\n".join(" ".join(map(str, row)) for row in matrix))

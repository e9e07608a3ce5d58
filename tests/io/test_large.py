"""The compiled way through a large table gives what the general reader gives."""

import gzip
import random
import subprocess
import sys
import warnings

import numpy as np
import pytest

from flowbalance import FlowBalanceError, read_graph
from flowbalance.io import bulk, integer_lists
from tests.io.listing import links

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


def outcome(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = read_graph(path, **options)
        except FlowBalanceError as error:
            return str(error)
    # As text, since a weight may be NaN.
    return (
        list(map(repr, links(graph))),
        graph.labels.tolist(),
        graph._notes,
        [str(w.message) for w in caught],
    )


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Read text as a small and as a large file, compare, and tell if a kernel parsed it."""

    def both_ways(text, pack=bytes, chunk=997, **options):
        path = tmp_path / "links.txt"
        path.write_bytes(pack(text.encode()))
        expected, parsed = outcome(path, **options), []

        def spy(*arguments):
            parsed.append(integer_lists.read_integer_list(*arguments))
            return parsed[0]

        with monkeypatch.context() as patch:
            patch.setattr(bulk, "COMPILED_ROWS", 1)
            patch.setenv("FLOWBALANCE_THREADS", str(1 + chunk % 3))
            patch.setattr("flowbalance.io.formats.edgelist.BULK", 0)
            patch.setattr(integer_lists, "_CHUNK", chunk)
            patch.setattr(integer_lists, "_TOP_ROWS", 200)
            patch.setattr("flowbalance.io.read.read_integer_list", spy)
            assert outcome(path, **options) == expected
        return parsed[0] is not None

    return both_ways


def random_rows(rng, width):
    top = rng.choice([1, 30, 400, 10**8, 10 ** rng.randint(1, 18), 2**63 - 1])
    ids = [rng.randint(rng.choice([0, 0, -top]) * (top > 400), top) for _ in range(300)]
    ids = [0, top, *ids[: rng.choice([5, 300])]]
    return [[str(rng.choice(ids)) for _ in range(width)] for _ in range(rng.randint(210, 400))]


@pytest.mark.parametrize("seed", range(60))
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
    is_compiled = both_ways(text, pack, rng.randint(30, 3000), **options)
    has_attributes = rows[0] is header and width > (2 if "weight" in options else 3)
    weights = [
        row[2 if rows[0] is not header else header.index("weight")] for row in rows[1:] if width > 2
    ]
    is_too_large = "weight" not in options and any(abs(int(cell)) >= 2**53 for cell in weights)
    assert is_compiled != (has_attributes or is_too_large)


@pytest.mark.parametrize("odd", ODD_CELLS, ids=lambda cell: ascii(cell[:22]))
@pytest.mark.parametrize("separator", " ,")
def test_one_odd_cell_far_down_is_not_overlooked(both_ways, monkeypatch, odd, separator):
    monkeypatch.setattr(integer_lists, "_TOP_BYTES", 1 << 11)
    for row, column in (500, 0), (550, 1), (-1, 2):
        rows = [[str(i % 7), str(i % 11), "1"] for i in range(600)]
        rows[row][column] = odd
        both_ways("\n".join(map(separator.join, rows)))


def test_damaged_integers_read_alike(both_ways, monkeypatch):
    monkeypatch.setattr(integer_lists, "_TOP_BYTES", 1 << 13)
    rng, n_parsed = random.Random(0), 0
    for _ in range(60):
        separator = rng.choice(" \t,")
        text = "1 2\n".replace(" ", separator) * 2100
        text += "\n".join(map(separator.join, random_rows(rng, 2)[:9]))
        at = len(text) - rng.randrange(60)
        text = text[:at] + rng.choice("09-/: \t,\r\n") + text[at + rng.randint(0, 2) :]
        n_parsed += both_ways(text, chunk=rng.randint(200, 999))
    assert 0 < n_parsed < 60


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
    rows = zip(*rng.integers(90, size=(2, 20_000)), rng.lognormal(0, 9, 20_000), strict=True)
    assert not both_ways("".join(f"station {u},station {v},{w}\n" for u, v, w in rows))


@pytest.mark.parametrize("separator", ", ;")
@pytest.mark.parametrize("digits", [1, 2, 8, 9])
def test_decimal_weights_are_the_same_doubles(both_ways, digits, separator):
    weights = np.random.default_rng(digits).lognormal(3, 3, 900)
    rows = (f"{i % 7} {i} {weight:.{digits}f}\n" for i, weight in enumerate(weights))
    assert both_ways("".join(rows).replace(" ", separator)) == (digits < 9 and separator != ";")


def test_a_large_matrix_of_integers_stays_a_matrix(both_ways):
    matrix = np.random.default_rng(0).integers(2, size=(210, 210))
    assert not both_ways("\n".join(" ".join(map(str, row)) for row in matrix))


def test_a_small_file_is_read_without_numba(tmp_path):
    (tmp_path / "g.txt").write_text("".join(f"{i % 999} {i % 1000}\n" for i in range(100_000)))
    code = (
        "import sys, flowbalance as fb; fb.read_graph(sys.argv[1]); print('numba' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code, tmp_path / "g.txt"], capture_output=True)
    assert run.stdout.strip() == b"False"

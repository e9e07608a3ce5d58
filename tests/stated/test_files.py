"""Files that state a problem: side files, formats with traps, and what is written."""

import gzip
import json
import warnings
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import flowbalance as fb

ROADS = "source,target,cost,capacity\nmill,shop,5,9000\nmill,depot,1,3000\ndepot,shop,1,9000\n"
ROWS = [
    ["source", "target", "cost", "capacity"],
    ["mill", "shop", 5, 9000],
    ["mill", "depot", 1, 3000],
    ["depot", "shop", 1, 9000],
]
SUPPLY = "node,supply\nmill,4000\nshop,-4000\n"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    "text",
    [
        "mill 4000\nshop -4000\n",
        "4000\n-4000\n0\n",
        "demand\n-4000\n4000\n0\n",
        "4000,-4000,0\n",
        "mill,shop\n4000,-4000\n",
        "node,shop,depot,mill\nDemand,4000,0,-4000\n",
        ",shop,mill\n0,-4000,4000\n",
        "Node;Supply (t)\nmill;4.000,00\nshop;-4.000,00\n",
        'node,amount\nmill,"$4,000.00"\nshop,"($4,000.00)"\n',
        "Stock in March 2026\n\nnode\tDEMAND\nmill\t-4 000\nshop\t4 000\nTotal\t0\n",
        "supply,node\n4000,mill\n-4000,shop\n",
        "node,supply,demand\nmill,4500,500\nshop,,4000\n",
        ",node,kind,lat,supply\n0,mill,plant,51.5,4000\n1,shop,store,52.5,-4000\n",
        "sep=:\n# stock\nnode:supply\nmill:4000\nshop:-4000\n",
        "| node | supply |\n|---|---|\n| mill | 4000 |\n| shop | -4000 |\n",
        '{"mill": 4000, "shop": -4000}',
        '[{"node": "mill", "demand": -4000}, {"node": "shop", "demand": 4000}]',
        '{"demand": {"mill": -4000, "shop": 4000}}',
        '{"node": ["mill", "shop"], "supply": [4000, -4000]}',
    ],
)
def test_a_supply_may_be_written_in_any_way(write, command, text):
    done = command("flow", write("roads.csv", ROADS), "--supply", write("nodes", text))
    assert (done.report or {}).get("cost") == 11000, done.stderr


@pytest.mark.parametrize("save", ["to_parquet", "to_feather", "to_excel"])
def test_a_side_file_may_have_any_format(write, command, tmp_path, save):
    path = tmp_path / ("nodes.xlsx" if save == "to_excel" else "nodes")
    getattr(pd.DataFrame({"id": [2, 1], "demand": [4, -4]}), save)(path)
    assert (
        command(
            "flow", write("roads.csv", "from,to,cost\n1,2,3\n2,1,50\n0,1,1\n"), "--supply", path
        ).report["cost"]
        == 12
    )
    getattr(pd.DataFrame({"node": ["a", "b"], "note": "edge"}), save)(path)
    assert (
        command("weights", write("in.csv", "from,to,count\na,b,3\n"), "--boundary", path).report[
            "cost"
        ]
        == 0
    )


def test_a_side_file_has_the_decimal_mark_of_the_main_table(write, command):
    write("roads.csv", "from;to;cost\na;b;0,5\n")
    assert (
        command("flow", "roads.csv", "--supply", write("n.csv", "a;1.500\nb;-1.500\n")).report[
            "cost"
        ]
        == 750
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("node,supply\nmill,4\nshop,lots\n", "line 3: 'lots' in the column 'supply'"),
        ("node,supply\nmill,4\nshop,\n", "line 3: '' in the column 'supply'"),
        ("milll,4\nshop,-4\n", "line 1: the graph has no node 'milll'"),
        ("mill,four\nshop,-4\n", "line 1: 'four'"),
        ("node,jan,feb\nmill,4,1\nshop,-4,-1\n", "head one supply or demand"),
        ("mill,4\nmill,-4\n", "already has a value"),
    ],
)
def test_a_fault_in_a_side_file_is_named(write, command, text, named):
    done = command("flow", write("roads.csv", ROADS), "--supply", write("nodes.csv", text))
    assert (done.returncode, named in done.stderr) == (2, True), done.stderr


def test_one_workbook_may_hold_the_links_and_the_supplies(command, tmp_path):
    nodes = [["node", "demand"], ["mill", -4000], ["shop", 4000]]
    workbook(tmp_path / "plan.xlsx", links=ROWS, nodes=nodes, notes=[["made in March"]])
    assert command("flow", "plan.xlsx", "--supply", "plan.xlsx").report["cost"] == 11000
    workbook(tmp_path / "months.xlsx", may=nodes, june=nodes)
    assert "'may', 'june'" in command("flow", "plan.xlsx", "--supply", "months.xlsx").stderr


def test_a_merged_cell_counts_in_each_of_its_rows(write, command, tmp_path):
    book = workbook(
        tmp_path / "roads.xlsx",
        links=[["Roads"], ROWS[0], ["mill", "depot", 1, 3000], [None, "shop", 5, None], ROWS[3]],
    )
    for cells in "A1:D1", "A3:A4", "D3:D4":
        book.active.merge_cells(cells)
    book.save(tmp_path / "roads.xlsx")
    done = command("flow", "roads.xlsx", "--supply", write("n.csv", SUPPLY), "-o", "out.csv")
    assert (done.report["cost"], "merged cell" in done.stderr) == (11000, True)
    assert pd.read_csv("out.csv").capacity.tolist() == [3000, 3000, 9000]


def test_merged_and_faulty_cells_of_an_open_document(tmp_path):
    table = pd.DataFrame(ROWS[1:], columns=ROWS[0]).set_index(["source", "target"])
    table.to_excel(path := tmp_path / "roads.ods")
    with pytest.warns(fb.GraphWarning, match="merged cell"):
        assert fb.min_cost_flow(fb.read_graph(path), {"mill": 4000, "shop": -4000}).cost == 11000


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "=1+2"])
def test_a_cell_without_a_value_has_its_row_and_column(write, command, tmp_path, cell):
    workbook(tmp_path / "roads.xlsx", links=[*ROWS[:2], ["mill", "depot", 1, cell], ROWS[3]])
    error = command("flow", "roads.xlsx", "--supply", write("n.csv", SUPPLY)).stderr
    assert f"capacity must hold real numbers, but has {cell!r} in row 3" in error


@pytest.mark.parametrize("is_multigraph", [False, True])
def test_an_undirected_graph_that_lists_both_directions_is_not_doubled(write, is_multigraph):
    links = [{"source": u, "target": v, "weight": 3, "key": 0} for u, v in ("ab", "ba", "bc")]
    path = write(
        "g.json", json.dumps({"directed": False, "multigraph": is_multigraph, "links": links})
    )
    with pytest.warns(fb.GraphWarning, match="in both directions"):
        assert fb.read_graph(path).weight.tolist() == [3] * 4


def test_a_dimacs_maximum_flow_has_capacities_and_no_costs(write, command):
    path = write("g.max", "p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n")
    assert "'p max'" in command("flow", path).stderr
    assert fb.min_cost_flow(fb.read_graph(path), [4, -4]).cost == 4
    with pytest.raises(fb.InfeasibleError):
        fb.min_cost_flow(fb.read_graph(path), [10, -10])


def test_tntp_cells_may_be_empty_or_infinite(write):
    head = (
        "<NUMBER OF NODES> 3\n<END OF METADATA>\n~\tinit_node\tterm_node\tcapacity\tlength\tb\t;\n"
    )
    for last in "0.1", "":
        path = write(
            "n.tntp",
            f"{head}\t1\t2\t\t6\t{last}\t;\n\t2\t3\tinf\t4\t\t;\n\t1\t3\t2\t1\t{last}\t;\n",
        )
        assert fb.min_cost_flow(fb.read_graph(path, weight="length"), [5, 0, -5]).cost == 32


def test_old_feather_and_the_files_of_polars_are_read(tmp_path):
    table = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    with warnings.catch_warnings(action="ignore"):
        feather.write_feather(table, tmp_path / "1", version=1)
    pl.from_pandas(table).write_ipc(tmp_path / "2", compression="zstd")
    pl.from_pandas(table).write_ipc_stream(tmp_path / "3", compression="lz4")
    table.to_parquet(tmp_path / "4", partition_cols=["source"])
    table.to_parquet(
        tmp_path / "5", use_dictionary=False, column_encoding={"source": "DELTA_BYTE_ARRAY"}
    )
    for name in "12345":
        assert (
            fb.min_cost_flow(fb.read_graph(tmp_path / name), {"mill": 4000, "shop": -4000}).cost
            == 11000
        )


def test_a_projected_map_gives_a_track_in_degrees(command):
    graph = nx.DiGraph([(0, 1), (1, 0)], crs="EPSG:32629")
    graph.add_node(0, x=485464.80913, y=4286604.51733)
    graph.add_node(1, x=485433.426434, y=4286574.04785)
    nx.write_graphml(graph, "town.graphml")
    assert command("eulerize", "town.graphml", "--route", "r.gpx").returncode == 0
    point = ElementTree.parse("r.gpx").find(".//{*}trkpt").attrib
    assert (float(point["lon"]), float(point["lat"])) == pytest.approx(
        (-9.1672204, 38.7279828), abs=1e-6
    )


def long_text(count):
    texts = pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), ["x" * 100_000])
    return pa.table({"source": texts, "target": texts})


def zeros(count):
    column = pa.array(np.zeros(count, np.int8))
    return pa.table({"source": column, "target": column})


BOMBS = {
    "text.parquet": lambda path: parquet.write_table(long_text(5000), path, store_schema=False),
    "rows.parquet": lambda path: parquet.write_table(zeros(2_000_000), path),
    "lists.parquet": lambda path: parquet.write_table(
        zeros(1).append_column(
            "x", pa.ListArray.from_arrays([0, 4_000_000], zeros(4_000_000)[0].chunk(0))
        ),
        path,
    ),
    "text.feather": lambda path: feather.write_feather(long_text(5000), path),
    "rows.feather": lambda path: feather.write_feather(
        zeros(2_000_000), path, compression="zstd", chunksize=10**9
    ),
    "lists.json.gz": lambda path: path.write_bytes(gzip.compress(b"[" + b"[]," * 500_000 + b"[]]")),
    "keys.json": lambda path: path.write_text(
        json.dumps([{"source": 0, "target": 1, f"k{i}": 0} for i in range(2000)])
    ),
    "far.xlsx": lambda path: workbook(path, links=[["a"], *[[]] * 3000, [None] * 1000 + ["b"]]),
    "text.xlsx": lambda path: workbook(path, links=[["x" * 30_000] * 100] * 7),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr("flowbalance.io.limits.UNPACKED_BYTES_AT_ANY_RATIO", 1 << 24)
    BOMBS[name](path := tmp_path / name)
    assert path.stat().st_size < 250_000
    pool = pa.proxy_memory_pool(before := pa.default_memory_pool())
    pa.set_memory_pool(pool)
    try:
        with pytest.raises(fb.LimitError, match="unpacks to more than"):
            fb.read_graph(path)
    finally:
        pa.set_memory_pool(before)
        POOLS.append(pool)
    assert pool.max_memory() < 2_000_000


POOLS = []  # A pool must outlive its buffers.


@pytest.mark.parametrize("rows", [3, 30_000], ids=["small", "large"])
@pytest.mark.parametrize("name", ["links", "flow", "eulerize"])
def test_what_is_passed_through_is_written_as_it_was_typed(write, command, name, rows):
    lines = [f"{i},{(i + 1) % rows},1.50,007,2026.10,12E3,1e3" for i in range(rows)]
    write("in.csv", "\n".join(["source,target,weight,code,period,part,size", *lines]))
    assert command(name, "in.csv", "-o", "out.csv").returncode == 0
    assert pd.read_csv("out.csv", dtype=str).iloc[-1].tolist()[:7] == lines[-1].split(",")


def test_thousands_are_not_written_so_that_they_read_as_decimals(write, command):
    write("in.csv", "from;to;cost;capacity\na;b;5,50;9.000\nb;a;1,00;1.500\n")
    command("flow", "in.csv", "-o", "out.csv")
    table = pd.read_csv("out.csv", dtype=str)
    assert (table.cost[0], float(table.capacity[0])) == ("5,50", 9000)


def test_a_measured_flow_keeps_its_column(write, command):
    write("in.csv", "from,to,cost,Flow\na,b,2,7\n")
    command("flow", "in.csv", "--supply", write("n.csv", "a,3\nb,-3\n"), "-o", "out.csv")
    assert pd.read_csv("out.csv").iloc[0].to_dict() == {
        "source": "a",
        "target": "b",
        "cost": 2,
        "Flow": 7,
        "flow_solved": 3,
    }


def test_no_output_goes_among_the_parts_of_its_input(command, tmp_path):
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet(
        tmp_path / "roads", partition_cols=["source"]
    )
    assert command("flow", "roads", "-o", "roads/out.parquet").returncode == 2


@pytest.mark.parametrize(
    ("words", "text", "key", "value"),
    [
        ("cancel", "from,to,x\na,b,2000\nb,c,1950\nc,a,2075\n", "cancelled", 5850),
        ("eulerize", "from,to,cost,capacity\na,b,2,9\nb,a,3,9\na,b,4,9\n", "cost", 3),
        ("eulerize", "from,to,capacity\na,b,9\nb,a,9\na,b,9\n", "cost", 1),
        (
            "weights --max-weight TOP --weight n",
            "from;to;n;top\na;b;9;6,5 €\nb;a;6,5;\n",
            "cost",
            12.5,
        ),
    ],
)
def test_each_command_reads_the_columns_that_it_uses(write, command, words, text, key, value):
    assert command(*words.split(), write("in.csv", text)).report[key] == pytest.approx(value)


def test_infinite_weights_of_both_signs_are_read_without_numerical_warnings(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,weight\na,b,inf\nb,a,-inf\n")
    assert fb.read_graph(tmp_path / "links.csv").weight.tolist() == [float("inf"), -float("inf")]

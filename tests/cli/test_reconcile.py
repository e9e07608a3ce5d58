"""`flowbalance reconcile`."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

COUNTS = "from,to,{}\nin,j,1000\nj,on,300\nj,exit,\n"


@pytest.mark.parametrize("column", ["count", "weight"])
def test_empty_cells_are_worked_out_without_a_warning(command, column):
    line = "reconcile in.csv --boundary ends --sigma 5% -o out.csv --json"
    run = command(line, COUNTS.format(column))
    assert (run.status, run.err) == (0, "")
    assert (json.loads(run.out)["p_value"], json.loads(run.out)["suspects"]) == (None, [])
    written = pd.read_csv("out.csv")
    assert list(written)[2:] == [column, "reconciled"]
    assert written["reconciled"].tolist() == pytest.approx([1000, 300, 700])
    assert written[column].fillna(-1).tolist() == [1000, 300, -1]


def test_a_cell_that_is_no_number_is_reported_even_after_an_empty_one(command):
    text = COUNTS.format("count") + "j,x,3oo\n"
    assert "'3oo'" in command("reconcile in.csv --weight count --boundary ends", text).err


def test_an_edge_without_the_attribute_is_unmeasured(command):
    edges = [("in", "j", {"weight": 9}), ("j", "on", {"weight": 4}), ("j", "x")]
    nx.write_graphml(nx.DiGraph(edges), "in.graphml")
    run = command("reconcile in.graphml --boundary ends -o out.graphml")
    assert (run.status, run.err) == (0, "")
    assert nx.read_graphml("out.graphml")["j"]["x"]["reconciled"] == pytest.approx(5)


def test_a_suspect_is_named_and_drawn(command):
    text = "from,to,count,sd\na,b,-50,2\nb,c,-80,2\nc,a,-51,2\n"
    line = "reconcile in.csv --weight count --sigma sd --lower=-inf"
    assert "Suspect  'b' -> 'c'" in command(f"{line} --plot out.svg", text).out
    assert "#d62728" in Path("out.svg").read_text(encoding="utf-8")
    assert json.loads(command(f"{line} --json", text).out)["suspects"] == [[1]]


def test_supplies_are_read_and_not_overwritten(command):
    Path("s.csv").write_text("node,supply\nin,1010\non,-300\nexit,-710\n", encoding="utf-8")
    line, text = "reconcile in.csv --supply s.csv", COUNTS.format("count")
    assert json.loads(command(f"{line} --json", text).out)["cost"] == pytest.approx(100)
    assert [command(f"{line} -o {name}", text).status for name in ("in.csv", "s.csv")] == [2, 2]
    assert command(f"{line} --sigma 0", text).status == 1


def test_ends_are_a_boundary_for_weights_too(command):
    run = command("weights in.csv --boundary ends --objective links --json", "a,b,4\nb,c,6\n")
    assert json.loads(run.out)["cost"] == pytest.approx(2)


@pytest.mark.parametrize("flag", ["--progress", "--no-progress"])
def test_progress_is_shown_on_request(command, flag):
    run = command(f"reconcile in.csv {flag}", "source,target,weight\na,b,1\nb,a,3\n")
    assert (run.status, "reconciling" in run.err) == (0, flag == "--progress")

"""The commands about amounts: flow, cancel, and the conditions of weights."""

import json
from pathlib import Path

import pandas as pd
import pytest

PIPES = "from,to,cost,capacity\na,b,1,2\nb,c,1,9\na,c,5,9\n"
COUNTS = "from,to,count,trust\na,b,9,3\nb,a,5,1\n"


def test_flow_takes_its_terms_from_columns_and_writes_them_back(command):
    Path("supply.csv").write_text("node,amount\na,3\nc,-3\n")
    run = command("flow in.csv --supply supply.csv -o out.csv --json", PIPES)
    assert (run.status, json.loads(run.out)["cost"]) == (0, 9)
    written = pd.read_csv("out.csv")
    assert written["flow"].tolist() == [2, 2, 1]
    assert written["capacity"].tolist() == [2, 9, 9]
    assert command("flow in.csv --supply supply.csv --capacity 1", PIPES).status == 1
    run = command("flow in.csv --supply supply.csv --cost toll", PIPES)
    assert run.status == 2
    assert "toll" in run.err


def test_flow_reads_a_whole_problem_from_dimacs(command):
    text = "p min 3 3\nn 1 3\nn 3 -3\na 1 2 0 2 1\na 2 3 0 9 1\na 1 3 2 9 5\n"
    assert json.loads(command("flow in.csv --json", text).out)["cost"] == 12


def test_cancel_is_exact_to_the_cent_and_keeps_the_other_columns(command):
    text = "from,to,amount,invoice\na,b,$10.10,A1\nb,c,$7.20,B7\nc,a,$30.30,C3\n"
    run = command("cancel in.csv -o out.csv --ranks ranks.csv --plot p.png --json", text)
    report = json.loads(run.out)
    assert (report["cancelled"], report["remaining"]) == (21.6, 26)
    left = pd.read_csv("out.csv")
    assert dict(zip(left.invoice, left.amount, strict=True)) == {"A1": 2.9, "C3": 23.1}
    assert dict(pd.read_csv("ranks.csv").to_numpy().tolist()) == {"c": 0, "a": 1, "b": 2}
    assert Path("p.png").stat().st_size


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ("", [7, 7]),
        ("--change-cost trust", [8, 8]),
        ("--max-weight 6", [6, 6]),
        ("--max-weight 110%", [5.5, 5.5]),
        ("--locked lock.csv", [9, 9]),
        ("--boundary a,b", [9, 5]),
        ("--max-weight 6.5 --integer", [6, 6]),
    ],
)
def test_each_condition_of_weights_has_its_effect(command, options, weights):
    Path("lock.csv").write_text("from,to\na,b\n")
    run = command(f"weights in.csv --weight count --objective links -o out.csv {options}", COUNTS)
    assert run.status == 0, run.err
    assert pd.read_csv("out.csv")["count"].tolist() == pytest.approx(weights)


def test_a_decimal_cost_in_dimacs_is_not_cut_short(command):
    text = "p min 2 1\nn 1 3\nn 2 -3\na 1 2 0 9 1.5\n"
    assert json.loads(command("flow in.csv --json", text).out)["cost"] == 4.5

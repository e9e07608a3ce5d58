import json

import pytest

import flowbalance as fb

PAIR = "source,target,weight\na,b,1\nb,a,3\n"
TAILED = PAIR + "b,c,1\n"


@pytest.mark.parametrize(
    ("options", "cost", "at_floor"),
    [("", 4, 0), ("--objective links", 2, 0), ("--min-weight 3", 8, 2), ("--weight none", 0, 0)],
)
def test_the_options_reach_the_solver(command, options, cost, at_floor):
    report = json.loads(command(f"weights in.csv --json {options}", PAIR).out)
    assert (report["nodes"], report["links"], report["at_floor"]) == (2, 2, at_floor)
    assert [report["cost"], report["lower_bound"]] == pytest.approx([cost, cost])


def test_the_report_names_the_column_the_floor_and_what_was_left_out(command):
    run = command("weights in.csv --largest-component --min-weight 3 -o out.csv", TAILED)
    assert "Weights   column 'weight'" in run.out
    assert "Left out  1 node and 1 link" in run.out
    assert "2 links at the floor of 3" in run.out
    assert fb.read_graph("out.csv").weight == pytest.approx([3, 3])


def test_a_link_on_no_cycle_gets_advice_for_the_command(command):
    run = command("weights in.csv", TAILED)
    assert (run.status, run.out) == (1, "")
    assert "'b' -> 'c'. Use --largest-component, which keeps 2 nodes and 2 links" in run.err


@pytest.mark.parametrize("option", ["", "--largest-component"])
def test_a_graph_without_cycles_has_no_component_to_offer(command, option):
    run = command(f"weights in.csv {option}")
    assert run.status == 1
    assert "Add links first" in run.err


@pytest.mark.parametrize(
    ("options", "text", "named"),
    [
        *[(f"--min-weight {bad}", PAIR, "--min-weight") for bad in ("0", "-1", "nan", "low")],
        ("-o in.csv", PAIR, "-o and FILE"),
        ("", PAIR.replace("3", "-3"), "'b' -> 'a'"),
    ],
)
def test_bad_input_is_named(command, options, text, named):
    run = command(f"weights in.csv {options}", text)
    assert run.status == 2
    assert named in run.err

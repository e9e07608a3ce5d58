import json
from pathlib import Path

import pytest

import flowbalance as fb

DOUBLE_LINK = "source,target\na,b\na,b\n"


def rows(path):
    return Path(path).read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize(
    ("mode", "added", "removed", "connected"),
    [("add", 1, 0, True), ("remove", 0, 3, False), ("both", 1, 0, True)],
)
def test_a_path_is_closed_or_removed(command, mode, added, removed, connected):
    run = command(f"links in.csv --json --mode {mode}")
    expected = {"nodes": 4, "links": 3, "mode": mode, "edits": added + removed, "optimal": True}
    expected |= {"added": added, "removed": removed, "connected": connected}
    assert run.status == 0
    assert json.loads(run.out).items() >= expected.items()
    assert ("warning: the edits cut the network apart" in run.err) == (not connected)


def test_the_report_has_the_input_the_edits_the_trivial_edits_and_the_proof(command):
    out = command("links in.csv").out
    for fact in ["4 nodes, 3 links", "1 addition and 0 removals", "3 additions or 3", "proved"]:
        assert fact in out


def test_a_network_that_was_already_apart_gets_no_warning(command):
    run = command("links in.csv --mode remove --json", "1 2\n2 3\n3 1\n1 3\n4 5\n5 4\n")
    report = json.loads(run.out)
    assert (report["removed"], report["connected"]) == (1, False)
    assert "apart" not in run.err


@pytest.mark.parametrize(("prefer", "row"), [("add", "add,7,007"), ("remove", "remove,007,7")])
def test_edits_are_written_in_the_names_of_the_file(command, prefer, row):
    command(f"links in.csv --prefer {prefer} --edits edits.csv", "source,target\n007,7\n")
    assert rows("edits.csv") == ["action,source,target", row]


def test_a_balanced_graph_gets_a_header_and_no_edits(command):
    command("links in.csv --edits edits.csv", "source,target\na,b\nb,a\n")
    assert rows("edits.csv") == ["action,source,target"]


def test_the_balanced_graph_keeps_its_weights(command):
    command("links in.csv -o out.csv", "source,target,weight\na,b,2.5\nb,c,4\n")
    graph = fb.read_graph("out.csv")
    assert graph.weight.tolist() == [2.5, 4, 1]
    assert fb.balance_links(graph).edits == 0


@pytest.mark.parametrize(
    ("options", "edit"),
    [
        ("--source p --target q", "remove,a,b"),
        ("--source 2 --target 1 --weight none", "remove,b,a"),
        ("--source p --target q --weight n --transpose", "remove,b,a"),
        ("--source p --target q --format edgelist --encoding utf-8", "remove,a,b"),
    ],
)
def test_reader_options_reach_the_reader(command, options, edit):
    command(f"links in.csv --mode remove --edits edits.csv {options}", "n,p,q\n5,a,b\n")
    assert rows("edits.csv")[1:] == [edit]


def test_a_warning_is_a_plain_line_outside_the_json(command):
    run = command("links in.csv --mode add --json", DOUBLE_LINK)
    assert json.loads(run.out)["links"] == 1
    assert run.err.splitlines()[0].startswith("warning: ")
    assert "GraphWarning" not in run.err


def test_no_solution_is_status_1_and_writes_nothing(command):
    run = command("links in.csv --mode add --repeats keep --edits edits.csv", DOUBLE_LINK)
    assert (run.status, run.out) == (1, "")
    assert not Path("edits.csv").exists()


def test_an_impossible_trivial_solution_does_not_stop_the_report(command):
    run = command("links in.csv --repeats keep --json", DOUBLE_LINK)
    assert json.loads(run.out)["trivial"] == {"add": None, "remove": 2}


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("missing.csv", "missing.csv"),
        ("in.csv --mode delete", "delete"),
        ("in.csv --mode add --prefer remove", "prefer"),
        ("in.csv --source nowhere --target 1", "nowhere"),
        ("in.csv --format scroll", "scroll"),
        ("in.csv --encoding runes", "runes"),
        ("in.csv --edits nowhere/edits.csv", "nowhere"),
        ("in.csv -o out.unknown", ".unknown"),
        ("in.csv --edits ./in.csv", "--edits and FILE"),
        ("in.csv --edits out.csv -o out.csv", "--edits and -o"),
    ],
)
def test_bad_input_is_named_before_any_solving(command, monkeypatch, arguments, named):
    monkeypatch.delattr("flowbalance.cli.commands.links.balance_links")
    run = command(f"links {arguments}")
    assert (run.status, run.out) == (2, "")
    assert named in run.err


def test_an_answer_that_fails_its_proof_is_neither_reported_nor_written(command, monkeypatch):
    def solve_without_proof(*arguments, **options):
        result = fb.balance_links(*arguments, **options)
        result.potentials[:] = 0
        return result

    monkeypatch.setattr("flowbalance.cli.commands.links.balance_links", solve_without_proof)
    run = command("links in.csv --edits edits.csv")
    assert (run.status, run.out) == (3, "")
    assert not Path("edits.csv").exists()

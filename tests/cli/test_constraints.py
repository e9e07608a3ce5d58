import io
import json
from pathlib import Path

import pytest

import flowbalance as fb

PATH = "source,target\na,b\nb,c\n"
# Either a -> c goes, or the way round by b.
TRIANGLE = "source,target,weight,price\na,b,9,0.1\nb,c,8,0.2\nc,a,7,1\na,c,6,5\n"


def edits(command, options, text, **files):
    for name, content in files.items():
        Path(f"{name}.csv").write_text(content)
    run = command(f"links in.csv --json --edits edits.csv {options}", text)
    assert run.status == 0, run.err
    return Path("edits.csv").read_text().split()[1:], json.loads(run.out)


def test_removal_costs_come_from_a_column_and_the_weights_stay(command):
    rows, report = edits(command, "--mode remove --remove-cost price -o out.csv", TRIANGLE)
    assert rows == ["remove,a,b", "remove,b,c"]
    assert report["cost"] == pytest.approx(0.3)
    assert 0 < report["resolution"] < 1e-9
    assert fb.read_graph("out.csv").weight.tolist() == [7, 6]


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ("", 1),
        ("--remove-cost 2.5 --add-cost 4", 2.5),
        ("--remove-cost weight --add-cost 99", 6),
        ("--remove-cost weight --weight price --mode remove", 6),
        ("--remove-cost 9 --add-cost 2", 4),
    ],
)
def test_the_cost_is_reported(command, options, cost):
    assert edits(command, options, TRIANGLE)[1]["cost"] == cost


def test_costs_are_read_from_standard_input_too(command, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TRIANGLE.encode())))
    out = command("links - --mode remove --remove-cost price").out
    for fact in ["Cost     0.3\n", "2 removals (cost 0.3)", "bound is 0.3, with costs rounded"]:
        assert fact in out


def test_addition_costs_come_from_the_candidates(command):
    offers = "to,from,km,price\na,c,1,9\nb,c,1,2\na,b,1,3\n"
    options = "--mode add --candidates offers.csv --add-cost price"
    rows, report = edits(command, options, PATH, offers=offers)
    assert (sorted(rows), report["cost"]) == (["add,b,a", "add,c,b"], 5)


@pytest.mark.parametrize(
    ("graph", "locked"),
    [
        ("source,target\n1,2\n2,1\n1,x\nx,2\n", "source,target\n1,2\n"),
        ("source,target\n1,2\n2,1\n1,01\n01,2\n", "1 2\n2 1\n"),
        ("source,target\n1,2\n2,1\n1,3\n3,2\n", "1,2\n1,2\n"),
    ],
)
def test_names_match_whether_a_file_reads_as_integers_or_text(command, graph, locked):
    rows, _ = edits(command, "--mode remove --locked keep.csv", graph, keep=locked)
    assert len(rows) == 2
    assert "remove,1,2" not in rows


def test_a_side_file_may_have_the_columns_of_the_graph(command):
    options = "--source p --target q --candidates offers.csv --mode add"
    rows, _ = edits(command, options, "p,q\na,b\nb,c\n", offers="q,p\na,c\n")
    assert rows == ["add,c,a"]


def test_an_empty_list_of_candidates_allows_no_addition(command):
    _, report = edits(command, "--candidates none.csv", PATH, none="source,target\n")
    assert (report["removed"], report["trivial"]) == (2, {"add": None, "remove": 2})


def test_a_trivial_solution_that_breaks_the_rules_is_not_offered(command):
    for options in ["--locked keep.csv", "--connected"]:
        _, report = edits(command, options, PATH, keep="source,target\na,b\n")
        assert report["trivial"] == {"add": 2, "remove": None}


def test_connected_joins_what_the_warning_says_is_cut_apart(command):
    text = "source,target\na,b\nb,a\nc,d\nd,c\nb,c\n"
    assert "--connected" in command("links in.csv --prefer remove", text).err
    rows, report = edits(command, "--connected", text + "e,f\nf,e\n")
    assert (len(rows), report["connected"]) == (2, True)


def test_a_connected_answer_is_proved_or_comes_with_its_gap(command):
    text = "0 2\n2 0\n0 4\n4 0\n1 3\n3 1\n1 4\n2 3\n"
    line = "links in.csv --mode remove --connected"
    assert "proved optimal" in command(line, text).out
    run = command(f"{line} --time-limit 1e-9", text)
    assert run.status == 2
    assert "Pass --max-gap 0.34 " in run.err
    out = command(f"{line} --max-gap 34%", text).out
    assert "within 33.34% of the optimum: the lower bound is 2" in out
    assert "optimal" not in out


def test_locks_that_leave_no_solution_are_status_1(command):
    assert command("links in.csv --mode remove --locked in.csv", PATH).status == 1


def test_an_option_that_the_mode_ignores_gets_a_warning(command):
    assert "--add-cost has no effect" in command("links in.csv --mode remove --add-cost 2").err


@pytest.mark.parametrize(
    ("options", "side", "named"),
    [
        ("--locked side.csv", "source,target\nb,a\n", "--locked names 'b' -> 'a'"),
        ("--candidates side.csv", "source,target\nb,z\n", "--candidates names the node 'z'"),
        ("--candidates side.csv --add-cost km", "source,target,km\nb,a,-1\n", "--add-cost of"),
        ("--candidates side.csv --add-cost km", "source,target\nb,a\n", "no column 'km'"),
        ("--candidates side.csv", "p,q\nb,a\n", "no node 'p'; if that names a column"),
        ("--add-cost km", "", "give --candidates"),
        ("--remove-cost km", "", "--remove-cost: in.csv, line 1: there is no column 'km'"),
        ("--remove-cost nan", "", "finite"),
        ("--locked missing.csv", "", "missing.csv"),
        ("--locked side.csv --edits side.csv", "a,b\n", "--edits and --locked"),
        ("--locked - --candidates -", "", "only one"),
    ],
)
def test_bad_input_is_named(command, options, side, named):
    Path("side.csv").write_text(side)
    run = command(f"links in.csv {options}", TRIANGLE)
    assert (run.status, run.out) == (2, "")
    assert named in run.err


def test_a_pair_is_never_lost_as_a_header(command):
    Path("keep.csv").write_text("a,b\n1,2\n2,1\n")
    run = command("links in.csv --mode remove --locked keep.csv", "from,to\na,b\n1,2\n2,1\n")
    assert run.status == 2
    assert "a pair or a header" in run.err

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
    assert "--boundary. Or use --largest-component, which keeps 2 nodes and 2 links" in run.err


@pytest.mark.parametrize("option", ["", "--largest-component"])
def test_a_graph_without_cycles_has_no_component_to_offer(command, option):
    run = command(f"weights in.csv {option}")
    assert run.status == 1
    assert "--add-links" in run.err


@pytest.mark.parametrize(
    ("options", "text", "named"),
    [
        *[(f"--min-weight {bad}", PAIR, "--min-weight") for bad in ("-1", "nan", "low")],
        ("-o in.csv", PAIR, "-o and FILE"),
        ("", PAIR.replace("3", "-3"), "'b' -> 'a'"),
    ],
)
def test_bad_input_is_named(command, options, text, named):
    run = command(f"weights in.csv {options}", text)
    assert run.status == 2
    assert named in run.err


# The optimum all but cuts off d, which only listens to the node that sends too much.
FRAGILE = "source,target,weight\na,b,20\nb,c,1\nc,a,1\nb,a,1\na,d,1\nd,b,1\n"


@pytest.mark.parametrize("name", ["weights", "consensus"])
def test_a_tenfold_fall_of_the_rate_is_reported_with_its_cure(command, name):
    assert "times slower; --min-rate keep" in command(f"{name} in.csv", FRAGILE).out
    plain = json.loads(command(f"{name} in.csv --json", FRAGILE).out)
    assert plain["rate_before"] == pytest.approx(fb.consensus_rate(fb.read_graph("in.csv")))
    assert plain["rate_after"] < plain["rate_before"] / 10
    assert "slower" not in command(f"{name} in.csv --min-rate keep", FRAGILE).out
    kept = json.loads(command(f"{name} in.csv --min-rate keep --json -o out.csv", FRAGILE).out)
    assert kept["rate_after"] == pytest.approx(fb.consensus_rate(fb.read_graph("out.csv")))
    assert kept["rate_after"] >= kept["rate_before"]


def test_an_answer_with_a_gap_is_not_called_optimal(command):
    assert "optimal" not in command("weights in.csv --min-rate keep", FRAGILE).out
    assert not json.loads(command("weights in.csv --min-rate 2 --json", FRAGILE).out)["optimal"]


def test_the_rates_are_left_out_on_a_large_graph(command, monkeypatch):
    monkeypatch.setattr("flowbalance.cli.commands.weights._RATED_LINKS", 2)
    report = json.loads(command("weights in.csv --json", FRAGILE).out)
    assert (report["rate_before"], report["rate_after"]) == (None, None)
    assert "--min-rate keep" in command("weights in.csv", FRAGILE).out


def test_the_rate_of_consensus_counts_the_coupling(command):
    report = json.loads(command("consensus in.csv --coupling 3 --min-rate 30 --json", PAIR).out)
    assert report["rate_before"] == pytest.approx(12)
    assert 30 <= report["rate_after"] < 31


def test_a_floor_may_be_a_share_of_the_old_weight(command):
    report = json.loads(command("weights in.csv --min-weight 90% --json -o out.csv", PAIR).out)
    assert report["min_weight"] == "90%"
    assert fb.read_graph("out.csv").weight == pytest.approx([2.7, 2.7])


@pytest.mark.parametrize("name", ["weights", "consensus"])
@pytest.mark.parametrize("text", [TAILED, PAIR + "c,d,1\nd,c,2\n"], ids=["tail", "pieces"])
def test_the_advice_to_add_links_works(command, name, text):
    run = command(f"{name} in.csv --min-rate 1", text)
    assert (run.status, "--add-links" in run.err, "min_rate" in run.err) == (1, True, False)
    assert command(f"{name} in.csv --min-rate 1 --add-links -o out.csv", text).status == 0
    assert fb.consensus_rate(fb.read_graph("out.csv")) >= 1


@pytest.mark.parametrize("bad", ["-1", "nan", "inf", "fast"])
def test_a_bad_rate_is_named(command, bad):
    run = command(f"weights in.csv --min-rate={bad}", PAIR)
    assert (run.status, "--min-rate" in run.err) == (2, True)


def test_info_gives_the_rate(command):
    assert json.loads(command("info in.csv --json", PAIR).out)["consensus_rate"] == pytest.approx(4)


def test_totals_come_from_a_number_or_a_file(command, tmp_path):
    (tmp_path / "in_total.csv").write_text('node,total\na,"1,500.00"\nb,500\n')
    line = "weights in.csv --objective entropy --out-total 1000 --in-total in_total.csv -o "
    table = "source,target,weight\na,a,1\na,b,1\nb,a,1\nb,b,1\n"
    assert "the totals are met" in command(line + "out.csv", table).out
    assert fb.read_graph(tmp_path / "out.csv").weight == pytest.approx([750, 250, 750, 250])
    assert command(line + "in_total.csv", table).status == 2
    unmet = command(line.replace("1000", "900") + "out.csv", table)
    assert (unmet.status, "a difference of 200" in unmet.err) == (1, True)

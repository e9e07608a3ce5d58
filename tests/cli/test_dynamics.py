import json
from pathlib import Path

import pytest

PAPER = "source,target,weight\n2,0,5\n4,0,5\n3,1,2\n4,2,5\n0,3,1\n1,3,3\n3,4,1\n"
START = [0.0505, 0.7641, -0.7397, 0.4984, -1.9546]


def test_info_measures_both_kinds_of_reactivity(command):
    fields = json.loads(command("info in.csv --json", PAPER + "1,1,9\n").out)
    assert [fields[key] for key in ("nodes", "links", "loops", "balanced")] == [5, 8, 1, False]
    assert fields["reactivity"] == pytest.approx(1.3051620348)
    assert fields["structural_reactivity"] == 0.2


def test_info_survives_negative_weights(command):
    run = command("info in.csv --json", "source,target,weight\na,b,-1\nb,a,2\n")
    assert run.status == 0
    assert json.loads(run.out)["reactivity"] is None


@pytest.mark.parametrize(
    "text",
    [
        None,
        "\n".join(map(str, START)),
        "node,value\n" + "".join(f"{node},{START[node]}\n" for node in (4, 2, 0, 1, 3)),
        "".join(f"{node};{value}\r\n".replace(".", ",") for node, value in enumerate(START)),
    ],
)
def test_consensus_gives_the_values_of_the_paper(command, text):
    Path("state.csv").write_text(text or "")
    state = "state.csv" if text else ",".join(map(str, START))
    fields = json.loads(command(f"consensus in.csv --json --state={state}", PAPER).out)
    assert fields["consensus_before"] == pytest.approx(-0.102424, abs=1e-6)
    assert fields["consensus_after"] == pytest.approx(-0.276260, abs=1e-6)


@pytest.mark.parametrize("text", [PAPER, "a,b\nb,c\nb,d\n", "source,target,weight\na,b,2\nb,c,5\n"])
def test_consensus_shows_an_overshoot_that_balancing_removes(command, text):
    fields = json.loads(command("consensus in.csv --json", text).out)
    assert max(fields["norms_before"]) > 1.001
    assert max(fields["norms_after"]) == pytest.approx(1)
    assert fields["consensus_after"] == pytest.approx(fields["average"])


def test_consensus_without_a_spanning_tree_has_no_solution(command):
    run = command("consensus in.csv", "source,target\na,c\nb,c\n")
    assert run.status == 1
    assert all(word in run.err for word in ("'a'", "'b'", "--add-links"))


def test_a_state_that_names_a_stranger_is_refused_with_its_line(command):
    Path("state.csv").write_text("a,1\nz,2\n")
    run = command("consensus in.csv --state state.csv")
    assert run.status == 2
    assert "state.csv, line 2: the graph has no node 'z'" in run.err


def test_sweep_is_the_same_in_two_processes(command):
    one, two = (command(f"sweep --sizes 5,8 --samples 9 --json --jobs {k}").out for k in (1, 2))
    assert one == two
    assert [len(row) for row in json.loads(one)["mean"]] == [21, 21]


@pytest.mark.parametrize(
    "line", ["links in.csv", "weights in.csv", "consensus in.csv", "sweep --sizes 5 --samples 3"]
)
def test_plots_are_written(command, line):
    assert command(f"{line} --plot out.png", PAPER).status == 0
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")

import json
from pathlib import Path

import pytest

import flowbalance as fb

READERS = ["links", "weights", "info", "consensus"]
CYCLE = "source,target,weight\n1,2,0.1\n2,3,4\n3,1,2\n"
STEERING = "\x1b[2J\x9b\u202e\x07"


@pytest.mark.parametrize("name", READERS)
def test_every_command_takes_every_option_of_the_reader(command, name):
    options = "--format edgelist --source p --target q --weight n --repeats keep --transpose"
    text = "m,n,p,q\n1,5,a,b\n1,6,a,b\n1,7,b,a\n"
    run = command(f"{name} in.csv {options} --encoding ascii --json", text)
    assert (run.status, json.loads(run.out)["links"]) == (0, 3)


@pytest.mark.parametrize("suffix", ["tsv", "txt.gz", "mtx", "graphml", "gml", "gexf", "net"])
def test_the_output_keeps_the_weights_in_each_format(command, suffix):
    assert command(f"links in.csv -o out.{suffix}", CYCLE).status == 0
    assert fb.read_graph(f"out.{suffix}") == fb.read_graph("in.csv")


@pytest.mark.parametrize("name", ["links", "weights"])
def test_the_output_format_overrides_the_suffix(command, name):
    command(f"{name} in.csv -o out.data --output-format pajek", CYCLE)
    assert Path("out.data").read_text().startswith("*Vertices 3\n")


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("links missing -o out.xlsx", "set --output-format"),
        ("links missing --output-format gml", "give -o"),
        ("links missing --edits out.xlsx", "--edits: cannot write"),
        ("links missing --plot no/out.png", "--plot: cannot write"),
        ("weights missing -o no/out.gml", "-o: cannot write"),
        ("weights missing --plot out.doc", "--plot: cannot tell"),
        ("consensus missing --plot .", "--plot: cannot write"),
        ("sweep --jobs 0 --plot no/out.png", "--plot: cannot write"),
    ],
)
def test_a_bad_output_is_reported_before_anything_else(command, line, named):
    run = command(line)
    assert (run.status, run.out) == (2, "")
    assert named in run.err


def test_edits_in_a_tsv_file_have_tabs_and_no_formula(command):
    command("links in.csv --mode add --edits edits.tsv", "source,target\n=A1,b\n")
    assert Path("edits.tsv").read_text() == "action\tsource\ttarget\nadd\tb\t'=A1\n"


@pytest.mark.parametrize(
    ("options", "text", "advice"),
    [
        ("", "source,target\na,b\na,b\n", "--repeats keep"),
        ("", "p,q,r,s\na,b,c,d\ne,f,g,h\n", "--source and --target"),
        ("--source 0", CYCLE, "--target"),
        ("--weight toll", CYCLE, "--weight"),
        ("--encoding ascii", "source,target\né,a\n", "--encoding"),
        ("--mode add --prefer add", CYCLE, "--prefer chooses among the optima of --mode both"),
    ],
)
def test_advice_names_the_flag(command, options, text, advice):
    assert advice in command(f"links in.csv {options}", text).err


def test_names_that_look_like_advice_are_left_alone(command):
    assert "format=1/g.csv" in command("info format=1/g.csv").err
    assert "'set weight'" in command("weights in.csv", "source,target\nset weight,b\n").err


@pytest.mark.parametrize("text", ["source,target\na\n", "*Vertices 999999999999\n*Arcs\n"])
@pytest.mark.parametrize("name", READERS)
def test_a_refused_file_is_one_line_and_status_2(command, name, text):
    run = command(f"{name} in.csv", text)
    assert (run.status, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert run.err.startswith("error: in.csv")


@pytest.mark.parametrize("weight", ["-2", "many", "inf"])
def test_info_and_links_need_no_usable_weights(command, weight):
    text = f"{CYCLE}1,3,{weight}\n"
    report = json.loads(command("info in.csv --json", text).out)
    assert (report["links"], report["reactivity"]) == (4, None)
    assert "not defined" in command("info in.csv", text).out
    assert command("links in.csv -o out.graphml", text).status == 0


@pytest.mark.parametrize("name", ["weights", "consensus"])
def test_unusable_weights_are_refused_with_the_way_out(command, name):
    run = command(f"{name} in.csv", f"{CYCLE}1,3,-2\n")
    assert (run.status, "--weight none" in run.err) == (2, True)


@pytest.mark.parametrize("line", ["weights in.csv", "consensus in.csv", "links in.csv -o out.csv"])
def test_weights_that_were_not_chosen_are_not_dropped_in_silence(command, line):
    run = command(line, "source,target,km,toll\na,b,1,2\nb,a,3,4\n")
    assert "--weight to choose among 'km', 'toll'" in run.err


def test_a_name_may_begin_with_a_tilde(command):
    assert command("links in.csv -o ~out.csv").status == 0
    assert Path("~out.csv").exists()


def test_info_shows_each_choice(command):
    line, text = "info in.csv --transpose --repeats keep", "From;To;Trips\na;b;4,5\nb;a;3\n"
    choices = json.loads(command(f"{line} --json", text).out)["choices"]
    assert choices.keys() >= {"format", "encoding", "source", "repeats", "transpose", "labels"}
    assert "Trips" in choices["weight"]
    out = command(line, text).out
    assert all(f"{topic}: {choice}\n" in out for topic, choice in choices.items())


@pytest.mark.parametrize(
    "line",
    ["info {}", "info {} --json", "weights {}", "info no{}", "info in.csv {}", "links {0} -o o{0}"],
)
def test_no_name_steers_the_terminal(command, tmp_path, line):
    file = f"{STEERING}.csv"
    text = f"source,target,n{STEERING}\n" + f"a{STEERING},b,1\n" * 2
    (tmp_path / file).write_text(text, encoding="utf-8")
    run = command(line.format(file))
    shown = run.out + run.err
    assert "[2J" in shown
    assert shown.replace("\n", "").isprintable()


def test_row_numbers_are_reported_with_the_flags_that_pass_over_them(command):
    text = "0,5,7,1.5\n1,7,9,2\n2,9,5,1\n3,5,9,3\n4,9,7,1\n"
    assert "set --source 1, --target 2 and --weight 3 to" in command("info in.csv", text).err
    run = command("info in.csv --source 1 --target 2 --weight 3", text)
    assert "3 nodes, 5 links" in run.out
    assert "warning" not in run.err

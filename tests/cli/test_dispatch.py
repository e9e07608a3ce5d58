import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import flowbalance as fb
from flowbalance.cli.dispatch import COMMANDS, _parser

ROOT = Path(__file__).parents[2]


def python(*arguments, stdout=subprocess.PIPE, **options):
    line = [sys.executable, *arguments]
    return subprocess.run(
        line, cwd=ROOT, stdout=stdout, stderr=subprocess.PIPE, text=True, **options
    )


def test_version(command):
    assert command("--version") == (0, f"flowbalance {fb.__version__}\n", "")


def test_no_command_is_a_usage_error(command):
    run = command("")
    assert run.status == 2
    assert run.err.startswith("usage: flowbalance")


@pytest.mark.parametrize(
    ("error", "status", "lines"),
    [(KeyboardInterrupt, 130, 0), (MemoryError, 3, 1), (ZeroDivisionError, 3, 1)],
)
def test_an_interruption_leaves_no_traceback(command, monkeypatch, error, status, lines):
    def interrupt(*_, **__):
        raise error

    monkeypatch.setattr("flowbalance.cli.commands.links.balance_links", interrupt)
    run = command("links in.csv")
    assert (run.status, run.out, len(run.err.splitlines())) == (status, "", lines)


def loaded_by(code, *arguments):
    """The modules that a new process holds after some code."""
    process = python("-c", f"import sys; {code}; print(*sys.modules)", *arguments)
    assert process.returncode == 0, process.stderr
    return set(process.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("mode", ["remove", "both"])
@pytest.mark.parametrize("n_links", [30, 30_000])
@pytest.mark.parametrize(
    ("header", "row"), [("# links\n", "{} {}\n"), ("source,target,weight\n", "n{},n{},1.5\n")]
)
def test_links_on_a_table_loads_no_heavy_library(tmp_path, header, row, n_links, mode):
    rows = (row.format(i % 1009, i * i % 997) for i in range(n_links))
    (path := tmp_path / "links.csv").write_text(header + "".join(rows))
    code = "from flowbalance.cli import main; assert main(sys.argv[1:]) == 0"
    loaded = loaded_by(code, "links", str(path), "--mode", mode)
    assert "flowbalance.links" in loaded
    assert not loaded & {"pandas", "pyarrow", "scipy", "networkx", "igraph", "matplotlib"}
    assert not loaded & {"flowbalance.weights", "flowbalance.io.formats.gml"}


def test_importing_the_package_loads_nothing_and_offers_everything():
    code = "import flowbalance as fb; assert set(fb.__all__) < set(dir(fb))"
    assert not {name for name in loaded_by(code) if name.startswith(("flowbalance.", "numpy"))}
    code = "import flowbalance as fb; fb.errors.ReadError; from flowbalance import *; Digraph"
    assert "flowbalance.weights" in loaded_by(code)
    assert not hasattr(fb, "balance_link")


def test_a_dash_reads_standard_input():
    process = python("-m", "flowbalance", "links", "-", "--json", input="1 2\n2 3\n")
    assert json.loads(process.stdout)["edits"] == 1


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        process = python("-m", "flowbalance", "links", "examples/bike-share.csv", stdout=pipe)
    assert process.returncode == 141
    assert [line for line in process.stderr.splitlines() if not line.startswith("note:")] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_ends_with_an_example_that_parses(command, name):
    example = command(f"{name} --help").out.splitlines()[-1].split()
    words = example[example.index("flowbalance") + 1 :]
    assert _parser(words).parse_args(words).command == name


@pytest.mark.parametrize("is_compiled", [True, False])
def test_compile_has_nothing_to_do(command, monkeypatch, is_compiled):
    monkeypatch.setattr("flowbalance.cli.commands.compile.COMPILED", is_compiled)
    run = command("compile --no-progress")
    assert run.status == 0
    assert "nothing to do" in run.out
    assert ("install a C compiler" in run.out) != is_compiled
    assert not any(json.loads(command("compile --json").out)["seconds"].values())


@pytest.mark.parametrize("name", COMMANDS)
def test_each_option_that_takes_a_value_names_its_default(command, name):
    outputs = "-o", "--edits", "--route", "--ranks", "--plot"
    for entry in re.split(r"\n  (?=-)", command(f"{name} --help").out)[1:]:
        if re.match(r"\S+ [A-Z{]", entry) and not entry.startswith(outputs):
            assert "(default:" in entry


def test_standard_input_is_read_only_once(command):
    run = command("weights - --locked -")
    assert (run.status, "only one of FILE and --locked" in run.err) == (2, True)

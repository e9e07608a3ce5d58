import json
import os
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


def test_help_loads_no_heavy_library():
    process = python("-X", "importtime", "-m", "flowbalance", "links", "--help")
    imported = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert "--edits" in process.stdout
    assert "numpy" in imported
    assert not imported & {"numba", "networkx", "igraph", "pandas"}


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
    assert _parser().parse_args(example[example.index("flowbalance") + 1 :]).command == name


@pytest.mark.slow
def test_compile_leaves_no_solver_to_compile():
    code = """
import importlib, pkgutil, sys
from numba.extending import is_jitted
import flowbalance.solvers as solvers
from flowbalance.cli import main

assert main(["compile"]) == 0
for module in pkgutil.walk_packages(solvers.__path__, "flowbalance.solvers."):
    for kernel in filter(is_jitted, vars(importlib.import_module(module.name)).values()):
        # One that only other kernels call is part of their code.
        if not kernel.signatures and not kernel._cache._cache_file._load_index():
            print("left", kernel.__name__)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "left" not in run.stdout

"""The whole command, from the start of Python to its exit, with an empty home folder."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.comparison import Target, best_time, timed
from tests import shared_graphs

pytestmark = pytest.mark.slow

SCRIPT = Path(__file__).with_name("or_tools_removal.py")
TARGETS = {
    "email-Eu-core.txt": 1,
    "wiki-Vote.txt.gz": 1.5,
    "p2p-Gnutella31.txt": 3,
    "soc-Slashdot0902.txt.gz": 8,
}


@pytest.fixture(scope="module")
def bytecode(tmp_path_factory):
    """Settings under which Python's modules have their bytecode, as they do once installed."""
    folder = tmp_path_factory.mktemp("bytecode")
    settings = {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    for arguments in ("-m", "flowbalance", "links", "--help"), ("-m", "compileall", "flowbalance"):
        command = [sys.executable, *arguments]
        subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    return settings


@pytest.fixture
def python(bytecode, tmp_path):
    """Run Python, and return what it prints."""
    environment = os.environ | bytecode | dict.fromkeys(["HOME", "USERPROFILE"], str(tmp_path))

    def run(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True
        ).stdout

    return run


def seconds(function, *arguments):
    return best_time(lambda: timed(lambda: function(*arguments))[1], budget=3)


@pytest.mark.parametrize("row", shared_graphs.cases(lambda row: row["file"] in TARGETS))
def test_removal_beside_a_script(compare, note, python, row):
    path = Path(shared_graphs.FOLDER, row["file"])

    def command():
        return python("-m", "flowbalance", "links", path, "--mode", "remove")

    def script(report):
        assert int(python(SCRIPT, path)) == int(row["remove"])
        assert f"{int(row['remove']):,} removals" in report
        return {"OR-Tools script": seconds(python, SCRIPT, path)}

    first = timed(command)[1]
    target = Target(each=TARGETS[row["file"]])
    work = f"flowbalance links --mode remove, whole process, {row['file']}"
    compare(work, row["file"], ours=command, peers=script, target=target)
    note(f"{row['file']}: the first run takes {first / seconds(command):.2f} times the best")


def test_import_beside_numpy(compare, note, python):
    numpy = seconds(python, "-c", "import numpy")
    compare(
        "import, whole process",
        "import flowbalance",
        ours=lambda: python("-c", "import flowbalance"),
        peers=lambda _: {"import numpy": numpy},
        target=Target(each=1 / 1.3),
    )
    ready = seconds(python, "-c", "from flowbalance import balance_links")
    note(f"importing balance_links takes {ready / numpy:.2f} times as long as importing numpy")

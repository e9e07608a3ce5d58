"""The whole command, from the start of Python to its exit, with an empty home folder."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.results import Work
from benchmarks.timing import timing_of
from tests import shared_graphs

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


@pytest.mark.parametrize("row", shared_graphs.cases(lambda row: row["file"] in TARGETS))
def test_removal_beside_a_script(compare, python, row):
    path = Path(shared_graphs.FOLDER, row["file"])

    def script(report):
        assert int(python(SCRIPT, path)) == int(row["remove"])
        assert f"{int(row['remove']):,} removals" in report
        return timing_of("the script", lambda: python(SCRIPT, path))

    compare(
        Work("command", "the command", each=TARGETS[row["file"]]),
        row["file"],
        ours=lambda: python("-m", "flowbalance", "links", path, "--mode", "remove"),
        beside=script,
    )


@pytest.mark.parametrize(
    ("statement", "target"),
    [("import flowbalance", 1 / 1.3), ("from flowbalance import balance_links", None)],
)
def test_import_beside_numpy(compare, python, statement, target):
    compare(
        Work("command", "importing", each=target, beside_peer=False),
        f"`{statement}`",
        ours=lambda: python("-c", statement),
        beside=lambda _: timing_of("`import numpy`", lambda: python("-c", "import numpy")),
    )

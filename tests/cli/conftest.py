from typing import NamedTuple

import pytest

from flowbalance.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run a command line in an empty folder, with `text` saved there as in.csv."""
    monkeypatch.chdir(tmp_path)

    def run(line, text="source,target\na,b\nb,c\nc,d\n"):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return Run(main(line.split()), *capsys.readouterr())

    return run

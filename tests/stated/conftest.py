import json
import warnings
from types import SimpleNamespace

import pytest

import flowbalance as fb
from flowbalance.cli import main


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in the folder of `write`. The result has its JSON as `report`."""
    monkeypatch.chdir(tmp_path)

    def command(*words):
        status, (out, err) = main([*map(str, words), "--json"]), capsys.readouterr()
        return SimpleNamespace(
            returncode=status, stderr=err, report=None if status else json.loads(out)
        )

    return command


@pytest.fixture
def right_or_told():
    """For doubtful input: the value is right, or an error or a warning has one of the words."""

    def check(call, right, *words):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                if call() == pytest.approx(right):
                    return
                told = " ".join(str(warning.message) for warning in caught)
            except fb.FlowBalanceError as error:
                told = str(error)
        assert any(word in told for word in words), f"a wrong value, and the user is told: {told!r}"

    return check

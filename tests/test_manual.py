"""The manual keeps up with the code."""

import importlib
import json
import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path

import pytest

from flowbalance.cli import main
from flowbalance.cli.dispatch import COMMANDS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors_of(page):
    """Return the anchors that GitHub gives to the headings of a page."""
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "module", ["flowbalance", "flowbalance.oracle", "flowbalance.plot", "flowbalance.testing"]
)
def test_the_reference_lists_each_public_name_once(module):
    sections = text_of(DOCS / "api.md").split(".. module:: ")
    (section,) = (text for text in sections if text.startswith(f"{module}\n"))
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", section, re.MULTILINE)
    assert sorted(listed) == sorted(importlib.import_module(module).__all__)


def test_the_architecture_names_each_package():
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    packages = {path.parent.name for path in DOCS.parent.glob("flowbalance/*/__init__.py")}
    assert "solvers" in packages
    assert packages <= set(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE))


@pytest.mark.parametrize("name", ["README.md", "CHANGELOG.md", "CONTRIBUTING.md"])
def test_each_link_outside_the_sphinx_build_has_a_target(name):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(ROOT / name)):
        target = ROOT / (path or name)
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)


def test_the_readme_names_each_extra_for_users():
    extras = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["optional-dependencies"]
    named = re.findall(r"`(\w+)`\s+for\s", text_of(ROOT / "README.md"))
    assert set(named) == extras.keys() - {"dev", "bench", "docs"}


def test_the_command_prints_the_report_that_its_page_shows(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    shown = re.search(r"\$ flowbalance (.*)\n([^`]+)```", text_of(DOCS / "command.md"))
    assert main(shlex.split(shown[1])) == 0
    assert capsys.readouterr().out == shown[2]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_page_of_the_command_has_each_json_key(command, capsys):
    without_file = {"sweep": ["--sizes", "3", "--samples", "2"], "compile": []}
    arguments = without_file.get(command, [str(ROOT / "examples" / "debts.csv")])
    assert main([command, *arguments, "--json"]) == 0
    keys = set(json.loads(capsys.readouterr().out))

    shared, by_command = text_of(DOCS / "command.md").split("| command | its other keys |")
    shared_keys = set(re.findall(r"`(\w+)`", shared.partition("| key | value |")[2]))
    row = re.search(rf"^\| `{command}` \|(.*)", by_command, re.MULTILINE)[1]
    own_keys = set(re.findall(r"`(\w+)`", row)) - {"null"}
    assert own_keys <= keys <= own_keys | shared_keys


@pytest.mark.parametrize(
    ("script", "page"),
    [
        ("consensus.py", "weights.md"),
        ("counts.py", "counts.md"),
        ("debts.py", "debts.md"),
        ("sensors.py", "sensors.md"),
        ("streets.py", "routes.md"),
    ],
)
def test_each_example_draws_the_picture_of_its_page(script, page, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    (picture,) = tmp_path.iterdir()
    assert f"(images/{picture.name})" in text_of(DOCS / page)

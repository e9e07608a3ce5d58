"""The manual keeps up with the code."""

import importlib
import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize(
    "module", ["flowbalance", "flowbalance.oracle", "flowbalance.plot", "flowbalance.testing"]
)
def test_the_reference_lists_each_public_name_once(module):
    sections = (DOCS / "api.md").read_text(encoding="utf-8").split(".. module:: ")
    (section,) = (text for text in sections if text.startswith(f"{module}\n"))
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", section, re.MULTILINE)
    assert sorted(listed) == sorted(importlib.import_module(module).__all__)


def test_the_architecture_names_each_package():
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    packages = {path.parent.name for path in DOCS.parent.glob("flowbalance/*/__init__.py")}
    assert "solvers" in packages
    assert packages <= set(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE))

"""What a release must have."""

import inspect
import re
from pathlib import Path

import pytest

import flowbalance as fb

ROOT = Path(__file__).parents[1]
FUNCTIONS = [
    getattr(module, name)
    for module in (fb, fb.oracle, fb.plot, fb.testing)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
]


@pytest.mark.parametrize(("file", "line"), [("CHANGELOG.md", "## "), ("CITATION.cff", "version: ")])
def test_the_version_is_the_same_everywhere(file, line):
    text = (ROOT / file).read_text(encoding="utf-8")
    assert re.search(rf"(?m)^{line}(.*)", text)[1] == fb.__version__


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_a_public_function_points_to_its_relatives(function):
    assert "\nSee Also\n--------\n" in inspect.getdoc(function)

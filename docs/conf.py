"""Sphinx settings. The build needs no network."""

import re

import flowbalance

project = "flowbalance"
author = "The flowbalance developers"
copyright = author
release = flowbalance.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"{project} {release}"

# Headings get the anchors that GitHub gives them, so one link serves both.
myst_heading_anchors = 3

# A name in single backticks links to its entry if it has one, and is shown as code otherwise.
default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_param = False  # Parameters that share a description stay together.
napoleon_use_rtype = False


def number_references(app, what, name, obj, options, lines):
    """Turn a docstring's footnotes into a numbered list, since MyST cannot link to them."""
    for i, line in enumerate(lines):
        line = re.sub(r"^\.\. \[(\d+)\]", r"\1.", line)
        lines[i] = re.sub(r"(\[\d+\])_", r"\1", line)


def setup(app):
    app.connect("autodoc-process-docstring", number_references)

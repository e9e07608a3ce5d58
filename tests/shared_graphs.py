"""Real graphs with known optima, kept outside the repository.

FLOWBALANCE_GRAPHS names a folder of graph files with an EXPECTED.tsv that has one row a file.
"""

import csv
import os
import warnings
from pathlib import Path

import pytest

import flowbalance as fb

FOLDER = os.environ.get("FLOWBALANCE_GRAPHS")

# No column of this table is plainly a source.
OPTIONS = {
    "crude_oil_data.csv": {
        "source": "location_code",
        "target": "partner_code",
        "weight": "export_value",
    }
}


def expected_rows(table="EXPECTED.tsv"):
    """The rows of a table as dicts of text; none if no folder is named."""
    if not FOLDER:
        return []
    with Path(FOLDER, table).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def cases(keep=bool, table="EXPECTED.tsv"):
    """Pytest parameters for the rows that `keep` accepts, or one skip if no folder is named."""
    if not FOLDER:
        return [pytest.param(None, marks=pytest.mark.skip(reason="FLOWBALANCE_GRAPHS is not set"))]
    return [pytest.param(row, id=row["file"]) for row in expected_rows(table) if keep(row)]


def beside(folder, name):
    """The path of a file in a folder beside that of the graphs. A test skips without it."""
    if not FOLDER or not (path := Path(FOLDER).parent / folder / name).exists():
        pytest.skip(f"{folder}/{name} is not beside FLOWBALANCE_GRAPHS", allow_module_level=True)
    return path


def is_large(row):
    return int(row["links"]) > 100_000


def read(row):
    """The graph of a row, read without the warnings about what was merged or guessed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fb.GraphWarning)
        return fb.read_graph(Path(FOLDER, row["file"]), **OPTIONS.get(row["file"], {}))

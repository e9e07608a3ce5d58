import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
from hypothesis import given, settings

import flowbalance as fb
import tests.conftest
from tests.link_checks import SETTINGS, outcome
from tests.strategies import any_graphs

def solve(graph):
    for mode, prefer in SETTINGS:
        outcome(fb.balance_links, graph, mode, prefer)

solve(fb.Digraph([], [], n_nodes=0))
settings(max_examples=200)(given(any_graphs)(solve))()
"""


def test_no_kernel_reads_or_writes_outside_its_arrays(tmp_path):
    # An empty cache forces a compile: cached machine code has no bounds checks.
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    process = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=Path(__file__).parents[2],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr
    assert any(tmp_path.rglob("*.nbc"))

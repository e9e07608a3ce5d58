"""What importing and running need from the machine."""

import os
import subprocess
import sys

import pytest

MAIN_JOB = "import flowbalance as fb; print(fb.balance_links([(0, 1), (1, 2)], 'add').edits)"


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("module", ["flowbalance", "flowbalance.cli"])
def test_importing_loads_no_heavy_or_optional_library(module):
    loaded = run(f"import sys, {module}; print(*sys.modules)")
    heavy = {"hypothesis", "matplotlib", "numba", "networkx", "igraph", "pandas", "tqdm", "dask"}
    assert "numpy" in loaded
    assert heavy.isdisjoint(loaded)


def test_kernels_run_where_no_cache_can_be_written():
    refuse = (
        "import tempfile, numba\n"
        "def refuse(*args, **kwargs): raise PermissionError\n"
        "tempfile.TemporaryFile = refuse\n"
    )
    cached = "from flowbalance.flow.greedy import _count; print(_count.stats.cache_path)"
    assert run(f"{refuse}{MAIN_JOB}\n{cached}") == ["1", "None"]


def test_the_kit_says_how_to_install_hypothesis():
    code = "import sys; sys.modules['hypothesis'] = None\ntry: import flowbalance.testing\n"
    assert '".[testing]"' in run(code + "except ImportError as error: print(error)")

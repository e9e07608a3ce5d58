"""What importing and running need from the machine."""

import pytest

from tests.processes import run


@pytest.mark.parametrize("module", ["flowbalance", "flowbalance.cli"])
def test_importing_loads_no_heavy_or_optional_library(module):
    loaded = run(f"import sys, {module}; print(*sys.modules)")
    heavy = {"hypothesis", "matplotlib", "scipy", "networkx", "igraph", "pandas", "tqdm", "dask"}
    assert module in loaded
    assert heavy.isdisjoint(loaded)


def test_the_kit_says_how_to_install_hypothesis():
    code = "import sys; sys.modules['hypothesis'] = None\ntry: import flowbalance.testing\n"
    assert '".[testing]"' in run(code + "except ImportError as error: print(error)")

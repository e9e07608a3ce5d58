"""The cache of machine code, tried on a copy of the package with one small kernel added."""

import shutil
from pathlib import Path

import pytest

import flowbalance
from tests.processes import run

pytestmark = pytest.mark.slow

KERNEL = """
from flowbalance.compiled.decorators import kernel
from flowbalance.solvers.constant import VALUE

@kernel
def value():
    return VALUE
"""
CALL = """
from flowbalance.solvers.probe import value
print(value(), "cached" if value.stats.cache_hits else "compiled")
"""


@pytest.fixture
def copy(tmp_path):
    source, ignore = Path(flowbalance.__file__).parent, shutil.ignore_patterns("__pycache__")
    shutil.copytree(source, tmp_path / "flowbalance", ignore=ignore)
    (tmp_path / "flowbalance/solvers/probe.py").write_text(KERNEL)
    upgrade(tmp_path, 1)
    return tmp_path


def upgrade(copy, value):
    (copy / "flowbalance/solvers/constant.py").write_text(f"VALUE = {value}\n")


def call(copy, before=""):
    return run(before + CALL, copy, NUMBA_CACHE_DIR="", PYTHONDONTWRITEBYTECODE="1")


def limit_files_to(size):
    pytest.importorskip("resource")
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


def test_an_upgrade_that_changes_a_constant_in_another_file_is_seen(copy):
    assert call(copy) == ["1", "compiled"]
    assert call(copy) == ["1", "cached"]
    upgrade(copy, 2)
    assert call(copy) == ["2", "compiled"]


def test_a_full_disk_costs_only_the_cache(copy):
    assert call(copy, limit_files_to(0)) == ["1", "compiled"]
    assert not any(copy.rglob("*.nb[ic]*"))


def test_a_disk_that_fills_after_the_index_is_written_revives_no_old_code(copy):
    call(copy)
    (index,), (data,) = copy.rglob("*.nbi"), copy.rglob("*.nbc")
    old_index, old_data = index.read_bytes(), data.read_bytes()
    upgrade(copy, 2)
    assert call(copy, limit_files_to(len(old_index) + 100)) == ["2", "compiled"]
    assert index.read_bytes() != old_index
    assert data.read_bytes() == old_data
    assert call(copy) == ["2", "compiled"]


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 0), ("nbc", 900)])
def test_a_damaged_file_is_replaced(copy, suffix, kept):
    call(copy)
    (path,) = copy.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert call(copy) == ["1", "compiled"]
    assert call(copy) == ["1", "cached"]


def test_kernels_run_where_no_folder_can_be_written(copy):
    refuse = (
        "import tempfile, numba\n"
        "def refuse(*args, **kwargs): raise PermissionError\n"
        "tempfile.TemporaryFile = refuse\n"
    )
    assert call(copy, refuse) == ["1", "compiled"]
    assert not any(copy.rglob("*.nbi"))

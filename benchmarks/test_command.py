"""The whole command, from the start of Python to its exit."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.comparison import Target, best_time, timed
from tests import shared_graphs

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mode", ["remove", "both"])]

CASES = shared_graphs.cases(lambda row: row["file"].startswith("wiki-Vote"))


def python(cache, *arguments):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True
    )


@pytest.mark.parametrize("row", CASES)
def test_first_and_second_run(compare, note, tmp_path, row, mode):
    def command():
        path = Path(shared_graphs.FOLDER, row["file"])
        return python(tmp_path, "-m", "flowbalance", "links", path, "--mode", mode)

    def imports():
        return timed(lambda: python(tmp_path, "-c", "import numba, scipy.sparse"))[1]

    first, compiling = timed(command)
    assert "compiling" in first.stderr.lower()
    later = compare(
        "flowbalance links, second run",
        f"{row['file']}, {mode}",
        ours=command,
        peers=lambda _: {"import numba, scipy.sparse": best_time(imports, budget=3)},
        target=Target(each=1 / 3),
    )
    assert f"{int(row[mode]):,}" in later.stdout
    ratio = compiling / best_time(lambda: timed(command)[1], budget=3)
    note(f"{mode}, first run: {compiling:.1f} s, {ratio:.1f} times the second (target 15)")

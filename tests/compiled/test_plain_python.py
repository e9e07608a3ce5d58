"""Without a C compiler, the same files run as plain Python."""

import shutil
from pathlib import Path

import flowbalance
from tests.compiled.workload import answers
from tests.processes import run

CODE = """
import warnings
from tests.compiled.workload import answers
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print(*answers())
print(*["compiler" in str(warning.message) for warning in caught])
"""


def test_plain_python_gives_the_same_answers_and_warns_once(tmp_path):
    source, binaries = Path(flowbalance.__file__).parent, shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(source, tmp_path / "flowbalance", ignore=binaries)
    found = run(CODE, tmp_path, PYTHONPATH=str(Path(__file__).parents[2]))
    assert found == [*map(str, answers()), "True"]

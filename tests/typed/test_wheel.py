"""The types that a user gets from the installed wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_a_typed_program_passes_mypy_against_the_wheel(tmp_path):
    source, home = tmp_path / "source", tmp_path / "venv"
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(ROOT / "flowbalance", source / "flowbalance", ignore=built)
    for name in "pyproject.toml", "setup.py", "README.md", "LICENSE", "_flowbalance_networkx.py":
        shutil.copy(ROOT / name, source)
    environment = os.environ | {"FLOWBALANCE_COMPILE_LATER": "1", "PYTHONPATH": ""}
    build = [sys.executable, "-c", "import setuptools.build_meta as b; b.build_wheel('dist')"]
    subprocess.run(build, cwd=source, env=environment, check=True, capture_output=True)

    venv.create(home)
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(paths["purelib"])
    Path(paths["purelib"], "numpy").symlink_to(Path(np.__file__).parent, target_is_directory=True)

    shutil.copy(Path(__file__).with_name("program.py"), tmp_path)
    python = shutil.which("python", path=paths["scripts"])
    check = [sys.executable, "-m", "mypy", "--strict", "--python-executable", python, "program.py"]
    done = subprocess.run(check, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

"""Running code in a new Python process."""

import os
import subprocess
import sys
from pathlib import Path


def run(code, folder=Path(__file__).parents[1], **environment):
    """The words that the code prints. It imports from `folder` first."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()

"""What a benchmark measures, and the JSON file that holds the measurements of a run."""

import hashlib
import json
import os
import platform
import re
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from statistics import geometric_mean

from benchmarks.timing import LONG_LIMIT, TIME_LIMIT, Timing

ROOT = Path(__file__).parent.parent
DEFAULT_PATH = ROOT / "build" / "benchmarks.json"
PACKAGES = [
    *("NumPy", "SciPy", "Cython", "ortools", "pylmcf", "POT", "PIQP", "OSQP", "Clarabel"),
    *("CVXPY", "Numba", "pandas", "networkx"),
]


@dataclass(frozen=True)
class Work:
    """A job that is timed on several cases.

    `table` names its block in the manual. `each` and `mean` are targets: the least speed-up (the
    other time over ours) of each case, and of their geometric mean. `ceilings` are targets for
    other figures. If `beside_peer` is false, the other time is a yardstick and solves another job.
    """

    table: str
    title: str
    each: float | None = None
    mean: float | None = None
    ceilings: dict[str, float] = field(default_factory=dict)
    beside_peer: bool = True


@dataclass(frozen=True)
class Measurement:
    """Our time on one case, the time beside it, and other figures by their keys in `FIGURES`."""

    work: Work
    case: str
    seconds: float
    other: Timing
    size: str = ""
    figures: dict[str, float | None] = field(default_factory=dict)

    @property
    def speedup(self):
        """The other time over ours, or None if there is no finished run to compare with."""
        return self.other.seconds / self.seconds if self.other.finished else None

    @property
    def is_loss(self):
        return self.work.beside_peer and self.speedup is not None and self.speedup < 1


def mean_speedup(rows):
    """The geometric mean over the cases on which the other side finished, and their number."""
    speedups = [row.speedup for row in rows if row.speedup]
    return geometric_mean(speedups) if speedups else None, len(speedups)


def grouped(rows, key):
    groups = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


class Results:
    """The file of a run. It has an entry for each benchmark, which is None until that passes."""

    def __init__(self, path):
        self.path = Path(path)
        stored = json.loads(self.path.read_text(encoding="utf-8")) if self.path.exists() else {}
        self.setup = stored.get("setup", {})
        self.entries = stored.get("benchmarks", {})
        self.source = _digest_of_source()

    def begin(self, benchmarks):
        self.setup = _describe_setup()
        self.entries |= dict.fromkeys(benchmarks)
        self._save()

    def store(self, benchmark, rows):
        self.entries[benchmark] = {"source": self.source, "rows": [asdict(row) for row in rows]}
        self._save()

    def rows(self):
        return [_restored(**row) for e in self.entries.values() if e for row in e["rows"]]

    def _save(self):
        """Replace the file in one step, so that a crash cannot leave half of it."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".draft")
        content = {"setup": self.setup, "benchmarks": self.entries}
        draft.write_text(json.dumps(content, indent=1), encoding="utf-8")
        draft.replace(self.path)


def _restored(work, other, **rest):
    return Measurement(work=Work(**work), other=Timing(*other), **rest)


def _digest_of_source():
    files = sorted((ROOT / "flowbalance").rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


def _describe_setup():
    memory = _from_proc("meminfo", r"MemTotal:\s*(\d+)")
    return {
        "system": platform.system(),
        "processor": _from_proc("cpuinfo", r"model name\s*: (.*)") or platform.machine(),
        "cores": os.cpu_count(),
        "memory": memory and 1024 * int(memory),
        "versions": {"Python": platform.python_version()}
        | {name: metadata.version(name) for name in PACKAGES},
        "limits": [TIME_LIMIT, LONG_LIMIT],
    }


def _from_proc(name, pattern):
    path = Path("/proc", name)
    found = path.exists() and re.search(pattern, path.read_text())
    return found[1] if found else None

"""The fixtures that measure, the storing of what they measure, and the summary that ends a run."""

from pathlib import Path

import pytest

from benchmarks.results import DEFAULT_PATH, Measurement, Results, grouped
from benchmarks.tables import target_lines
from benchmarks.timing import ROUNDS, best_of

collect_ignore = ["or_tools_removal.py"]  # A script, which would run if pytest imported it.

RESULTS = pytest.StashKey[Results]()
ROWS = pytest.StashKey[list[Measurement]]()


def pytest_addoption(parser):
    parser.addoption("--results", type=Path, default=DEFAULT_PATH, help="the file of measurements")
    parser.addoption("--fresh", action="store_true", help="first delete that file")
    parser.addoption("--resume", action="store_true", help="run only what that file still lacks")


def pytest_collection_finish(session):
    config = session.config
    if config.getoption("--collect-only"):
        return
    if config.getoption("--fresh"):
        config.getoption("--results").unlink(missing_ok=True)
    results = config.stash[RESULTS] = Results(config.getoption("--results"))
    if config.getoption("--resume"):
        session.items[:] = [item for item in session.items if not results.entries.get(item.nodeid)]
    results.begin(item.nodeid for item in session.items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Store the measurements of a benchmark only once all its checks have passed."""
    report = yield
    if report.skipped or (report.when == "call" and report.passed):
        item.config.stash[RESULTS].store(item.nodeid, item.stash.get(ROWS, []))
    return report


@pytest.fixture
def rows(request):
    """The measurements of this benchmark."""
    return request.node.stash.setdefault(ROWS, [])


@pytest.fixture
def compare(rows):
    """Time `ours`, record its best round beside another time, and return what it returned.

    `beside` is given that answer, so that it can check a peer's against it, and returns a `Timing`.
    A missed target is reported and fails nothing; a wrong answer fails.
    """

    def run(work, case, *, ours, beside, size="", rounds=ROUNDS):
        answer, seconds = best_of(ours, rounds)
        rows.append(Measurement(work, case, seconds, beside(answer), size))
        return answer

    return run


@pytest.fixture
def note(rows):
    """Add figures, such as the size of the graph, to the last comparison."""
    return lambda **figures: rows[-1].figures.update(figures)


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    if RESULTS not in config.stash:
        return
    results = config.stash[RESULTS]
    for title, rows in grouped(results.rows(), lambda row: row.work.title).items():
        terminalreporter.section(title, sep="-")
        for line in target_lines(rows):
            terminalreporter.line(f"  {line}")
    terminalreporter.line(f"These are all the measurements in {results.path}")

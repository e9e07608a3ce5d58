"""What tests and benchmarks share: the `--slow` option, and a guard against stale kernels."""

from pathlib import Path

import pytest

SOURCE = Path(__file__).with_name("flowbalance")
BINARIES = [*SOURCE.rglob("*.so"), *SOURCE.rglob("*.pyd")]
# To look for examples in a kernel, pytest would import its source in place of its binary.
collect_ignore = [path.with_name(path.name.partition(".")[0] + ".py") for path in BINARIES]


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the cases that take long")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "slow: takes long or needs much memory; runs only with --slow"
    )


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow", default=False):
        pytest.skip("takes long: pass --slow")


def pytest_sessionstart(session):
    """A binary hides its source, so an edit that was not compiled would go untested."""
    for binary in BINARIES:
        source = binary.with_name(binary.name.partition(".")[0] + ".py")
        if not source.exists() or int(source.stat().st_mtime) > binary.stat().st_mtime:
            pytest.exit(f"{source.name} has changed since it was compiled: run `make kernels`", 2)

"""The `--slow` option, which tests and benchmarks share."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the cases that take long")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "slow: takes long or needs much memory; runs only with --slow"
    )


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow", default=False):
        pytest.skip("takes long: pass --slow")

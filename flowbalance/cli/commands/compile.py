"""Say whether the solvers are compiled. That happens on installing, so there is nothing to do."""

import argparse

from flowbalance.cli.report import Report
from flowbalance.io.bulk import COMPILED

EXAMPLE = "flowbalance compile"

_PARTS = ("links", "flows", "weights", "files")
_READY = "nothing to do: the solvers were compiled when flowbalance was installed"
_PLAIN = (
    "nothing to do here: flowbalance was installed without its compiled solvers. For the speed, "
    "install a C compiler, and then flowbalance again with pip's --force-reinstall --no-cache-dir"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none of its own."""


def run(arguments: argparse.Namespace) -> Report:
    fields = {"seconds": dict.fromkeys(_PARTS, 0.0), "compiled": COMPILED}
    return Report([("Compile", _READY if COMPILED else _PLAIN)], fields)

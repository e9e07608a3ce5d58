"""The library's options in the command's terms: ``--repeats keep`` for ``repeats='keep'``."""

import argparse
import shlex
from typing import Any

from flowbalance.phrases import UNSET, Text


def as_flags(message: object) -> str:
    """Write a message, an error or a warning with a flag for each option that it advises.

    Examples
    --------
    >>> from flowbalance.phrases import advise
    >>> as_flags(advise("set {repeats} or {add_links}", repeats="keep", add_links=True))
    'set --repeats keep or --add-links'
    """
    return Text(str(message)).spelled(_flag)


def given_flags(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the values of those options that the command has and that are given, by flag."""
    values = {_flag(name, UNSET): getattr(arguments, name, None) for name in names}
    return {flag: value for flag, value in values.items() if value is not None}


def _flag(name: str, value: object) -> str:
    if name == "directed":
        return "--undirected"
    flag = "--" + name.replace("_", "-")
    if value is UNSET or value is True:
        return flag
    word = "none" if value is None else shlex.quote(str(value))
    return f"{flag}={word}" if word.startswith("-") else f"{flag} {word}"

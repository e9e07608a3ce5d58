"""Choose the command, run it, and turn whatever goes wrong into one line and an exit status."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from flowbalance import __version__
from flowbalance.cli.files import check_inputs
from flowbalance.cli.flags import as_flags
from flowbalance.cli.outputs import check_outputs, given_outputs
from flowbalance.cli.report import tell
from flowbalance.errors import (
    ConvergenceError,
    FlowBalanceError,
    GraphWarning,
    InfeasibleError,
    UnboundedError,
    VerificationError,
)
from flowbalance.graph.labels import printable

# Each is a module of `commands`, with EXAMPLE, add_arguments(parser) and run(arguments) -> Report.
# Its files are checked before it runs, and those that it writes are added to its report.
COMMANDS = {
    "links": "balance a graph with the fewest link edits",
    "weights": "balance a graph with the least change of weights",
    "info": "describe a graph, and how far it is from balanced",
    "consensus": "compare consensus before and after balancing",
    "eulerize": "find the cheapest route over every street, or over the required ones",
    "cancel": "cancel debts around cycles, leaving each net position as it is",
    "flow": "find the cheapest flow that meets supplies",
    "reconcile": "make measured flows add up, and name the faulty meters",
    "sweep": "measure the structural reactivity of random graphs",
    "compile": "say whether the solvers are compiled",
}

DONE, NO_SOLUTION, BAD_INPUT, FAILED = 0, 1, 2, 3
INTERRUPTED, BROKEN_PIPE = 130, 141  # 128 + the signal, as a shell reports them


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name; by default those of this process.

    Returns
    -------
    int
        The exit status: 0 if done, 1 if no solution exists, 2 for bad input or usage, 3 if no
        proved answer was reached, 130 if interrupted, 141 if the output's reader has gone.

    Examples
    --------
    >>> main(["--version"])  # doctest: +ELLIPSIS
    flowbalance ...
    0
    """
    words = sys.argv[1:] if argv is None else list(argv)
    try:
        status = _run(words)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output again at exit, and would complain there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (InfeasibleError, UnboundedError) as error:
        return _fail(as_flags(error), NO_SOLUTION)
    except (ConvergenceError, VerificationError) as error:
        return _fail(as_flags(error), FAILED)
    except (FlowBalanceError, OSError) as error:
        return _fail(as_flags(error), BAD_INPUT)
    except MemoryError:
        return _fail("there is not enough memory for this graph.", FAILED)
    except Exception as error:  # Left alone it would exit with 1, which says "no solution exists".
        if sys.flags.dev_mode:
            raise
        return _fail(f"unexpected {error!r}. Set PYTHONDEVMODE=1 to see where.", FAILED)
    return status


def _run(words: list[str]) -> int:
    shown: set[str] = set()  # A file that is read twice would give each warning twice.

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if (text := as_flags(message)) not in shown:
            shown.add(text)
            tell("warning", text)

    try:
        arguments = _parser(words).parse_args(words)
    except SystemExit as stop:
        return BAD_INPUT if stop.code else DONE
    with warnings.catch_warnings():
        warnings.simplefilter("always", GraphWarning)
        warnings.showwarning = show_warning
        check_inputs(arguments)
        check_outputs(arguments)
        report = _module(arguments.command).run(arguments)
    report.lines.extend(("Wrote", path) for path in given_outputs(arguments).values())
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show must not cost the whole report.
        sys.stdout.reconfigure(errors="backslashreplace")
    print(report.to_json() if arguments.json else report.to_text())
    return DONE


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # A wildcard can put any file's name among the arguments that this message repeats.
        super().error(printable(message))


class _Formatter(argparse.HelpFormatter):
    def _fill_text(self, text: str, width: int, indent: str) -> str:
        """Leave an example on one line, so that it can be copied."""
        return text if text.startswith("example:") else super()._fill_text(text, width, indent)


def _module(command: str) -> ModuleType:
    return import_module(f"flowbalance.cli.commands.{command}")


def _parser(words: list[str]) -> argparse.ArgumentParser:
    """Make a parser for `words`. Only the command that they name is loaded, and gets options."""
    chosen = next((word for word in words if word in COMMANDS), "links")
    parser = _Parser(
        prog="flowbalance",
        description="Balance a directed network with the least change, and prove it optimal. "
        "Exit status: 0 done, 1 no solution exists, 2 bad input or usage, 3 failed.",
        epilog=f"example:\n  {_module(chosen).EXAMPLE}",
        formatter_class=_Formatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        if name != chosen:
            commands.add_parser(name, help=summary)
            continue
        module = _module(name)
        command = commands.add_parser(
            name,
            help=summary,
            description=module.__doc__,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=_Formatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument(
            "--progress",
            action=argparse.BooleanOptionalAction,
            default=sys.stderr.isatty(),
            help="show the progress of long steps on standard error (default: on a terminal)",
        )
        command.add_argument(
            "--json", action="store_true", help="print the report as one JSON object"
        )
    return parser


def _fail(message: str, status: int) -> int:
    tell("error", message)
    return status

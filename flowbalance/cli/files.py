"""The file options that commands share: how the graph is read, and where results may go."""

import argparse
from itertools import combinations
from pathlib import Path

from flowbalance.cli.report import counted
from flowbalance.errors import GraphError
from flowbalance.graph import Digraph
from flowbalance.io import check_graph_output, check_writable, read_graph


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the options of `read_graph`."""
    parser.add_argument("file", metavar="FILE", help="the graph; - reads standard input")
    group = parser.add_argument_group(
        "reading FILE", "A COLUMN is a name in the header, or a position counted from 0."
    )
    group.add_argument("--format", help="the file's format (default: found from the file)")
    group.add_argument("--source", metavar="COLUMN", help="where links start")
    group.add_argument("--target", metavar="COLUMN", help="where links end")
    group.add_argument(
        "--weight",
        metavar="COLUMN",
        type=lambda text: None if text == "none" else text,
        default="auto",
        help="the weights; 'none' ignores them (default: auto)",
    )
    group.add_argument(
        "--repeats",
        choices=["merge", "keep"],
        default="merge",
        help="merge a repeated pair into one link, or keep parallel links (default: merge)",
    )
    group.add_argument("--transpose", action="store_true", help="reverse every link")
    group.add_argument("--encoding", help="the text encoding (default: found from the file)")


def read_input(arguments: argparse.Namespace) -> Digraph:
    """Read FILE as its options say."""
    return read_graph(
        arguments.file,
        format=arguments.format,
        source=arguments.source,
        target=arguments.target,
        weight=arguments.weight,
        repeats=arguments.repeats,
        transpose=arguments.transpose,
        encoding=arguments.encoding,
    )


def input_lines(file: str, graph: Digraph) -> list[tuple[str, str]]:
    """Report what was read, and the choices that the reader made."""
    name = "standard input" if file == "-" else file
    size = f"{counted(graph.n_nodes, 'node')}, {counted(graph.n_links, 'link')}"
    if loops := int((graph.source == graph.target).sum()):
        size += f" ({counted(loops, 'loop')})"
    choices = "; ".join(f"{topic}: {choice}" for topic, choice in graph._notes.items())
    return [("Read", f"{name}: {size}"), ("", choices)]


def check_outputs(file: str, outputs: dict[str, str | None]) -> None:
    """Refuse outputs, given by option, that cannot be written or would overwrite each other."""
    paths = {option: path for option, path in outputs.items() if path is not None}
    for path in paths.values():
        check_writable(path)
    if "-o" in paths:
        check_graph_output(paths["-o"])
    if "--plot" in paths:
        from flowbalance.plot.saving import check_plot_output

        check_plot_output(paths["--plot"])
    if file != "-":
        paths["FILE"] = file
    for first, second in combinations(paths, 2):
        if _same_file(Path(paths[first]).expanduser(), Path(paths[second]).expanduser()):
            raise GraphError(
                f"{first} and {second} are both {paths[first]}. Choose another name for {first}."
            )


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()

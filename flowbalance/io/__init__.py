"""Reading and writing files."""

from flowbalance.io.disk.atomic import atomic_output, check_writable
from flowbalance.io.read import read_graph
from flowbalance.io.text.csv_output import write_csv
from flowbalance.io.write import check_graph_output, write_graph

__all__ = [
    "atomic_output",
    "check_graph_output",
    "check_writable",
    "read_graph",
    "write_csv",
    "write_graph",
]

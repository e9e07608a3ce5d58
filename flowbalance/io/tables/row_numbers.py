"""Whether the first column of a table without a header numbers the rows or names the sources."""

from flowbalance.graph.tables.cells import is_counting, is_number
from flowbalance.io.text.rows import Row


def may_number_rows(sample: list[Row]) -> bool:
    """Tell whether the first column counts up, and the next two could be the ends of links.

    pandas counts from 0, and R from 1 in quotes.
    """
    if len(sample) < 2 or any(len(row.cells) < 3 for row in sample):
        return False
    first, second, third = ([row.cells[i] for row in sample] for i in range(3))
    if not is_counting(first) or (first[0] == "1" and not sample[0].is_quoted):
        return False
    if not all(map(str.isdecimal, second)):
        return all(map(is_number, second)) == all(map(is_number, third))
    return all(map(str.isdecimal, third)) and not _is_usual_graph(first, second, third)


def _is_usual_graph(source: list[str], target: list[str], weight: list[str]) -> bool:
    """Recognise paths, cycles and the like, in which each node does have one link out."""
    nodes = {*source, str(int(source[-1]) + 1)}
    if not nodes.issuperset(target) or any(map(str.__eq__, source, target)):
        return False
    if len(source) == 2 or len(set(weight)) == 1:
        return True
    # Weights that each repeat the next row's target are rather the heads along a walk.
    return len(set(target)) == len(target) and weight[:-1] != target[1:]

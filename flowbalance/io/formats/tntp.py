"""Reading the road networks of the Transportation Networks collection."""

import re

from flowbalance.errors import ReadError
from flowbalance.graph.adapters.direction import Links
from flowbalance.io.limits import check_declared_nodes
from flowbalance.io.records import Request
from flowbalance.io.tables.columns import infer_types, links_of_typed, with_declared_nodes
from flowbalance.io.text.numbered_lines import check_count, plain_text, split_lines, whole_number

_METADATA = re.compile(r"(?m)^[ \t]*<([^>\n]*)>(.*)")
_USUAL = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def read_tntp(data: bytes, request: Request) -> Links:
    """Read the links, whose other columns become attributes. The metadata become the graph's."""
    text = plain_text(data, request)
    stated = {name.strip().lower(): value.strip() for name, value in _METADATA.findall(text)}
    rows = list(split_lines(text.replace(";", " "), 1, "<~"))
    if not rows or rows[0][1][0].lower() == "origin":
        raise ReadError("this TNTP file lists no links; read the one whose name ends in _net.tntp")
    names = _names(text, max(len(cells) for _, cells in rows))
    if not rows[0][1][0].isdecimal():  # Files of flows have a plain header.
        names = rows.pop(0)[1]
    texts = text.split("\n")
    for line, cells in rows:
        if len(cells) < len(names):  # A cell between two tabs may be empty.
            content = texts[line - 1].rstrip(" \t").rstrip(";").lstrip()
            tabbed = [cell.strip() for cell in content.split("\t")]
            if len(tabbed) >= len(names) and not any(tabbed[len(names) :]):
                cells[:] = tabbed[: len(names)]
        if len(cells) != len(names):
            raise ReadError(f"this row has {len(cells)} cells, and not {len(names)}", line=line)
    if (n_links := whole_number(stated.get("number of links", ""))) is not None:
        check_count(len(rows), n_links, "links", rows[0][0] if rows else 1)
    if request.source is None and request.target is None:
        request.source, request.target = 0, 1
    columns = [infer_types([cells[i] for _, cells in rows], ",.") for i in range(len(names))]
    links = links_of_typed(names, columns, request, [line for line, _ in rows])
    n_nodes = whole_number(stated.get("number of nodes", "")) or 0
    check_declared_nodes(n_nodes)
    own = {name: stated[name] for name in ("number of zones", "first thru node") if name in stated}
    return with_declared_nodes(links, n_nodes).with_attributes(graph=own)


def _names(text: str, width: int) -> list[str]:
    """Take the names from the last comment that has one for each column of the fullest rows."""
    for line in reversed(re.findall(r"(?m)^[ \t]*~(.*)", text)):
        cells = line.replace(";", "").split("\t" if "\t" in line else None)
        names = [cell.strip() for cell in cells if cell.strip()]
        if len(names) == width or (len(names) > width and re.search(r"\d\t *\t[^\t\n]", text)):
            return names
    return [*_USUAL.split(), *map(str, range(10, width))][:width]

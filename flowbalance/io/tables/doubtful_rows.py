"""Warnings about rows and names that may not be meant as links and nodes."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from flowbalance.graph.tables.links import Numbered
from flowbalance.graph.tables.roles import Roles
from flowbalance.io.text.layout import Layout
from flowbalance.phrases import advise

_FRACTION = re.compile(r"-?\d*\.\d*[1-9]\d*")
TOTAL = re.compile(r"(?:grand )?totals?:?|sum", re.IGNORECASE)


def doubts(ends: Numbered, lines: Sequence[int], layout: Layout, roles: Roles) -> Iterator[str]:
    """Yield a warning for each; `lines` has the line of each link."""
    source, target, labels = ends
    if isinstance(labels[0], str):
        yield from _about_header(ends, lines, layout, roles)
        last = source[-1]
        if TOTAL.fullmatch(labels[last]) and np.count_nonzero(source == last) == 1:
            yield f"took line {lines[-1]} for a link, though it looks like a total"
        first = (labels[source[0]], labels[target[0]])
        for cell in filter(_FRACTION.fullmatch, () if layout.names else first):
            yield (
                f"took {cell!r} in line {lines[0]} for a name; "
                + advise("set {source} and {target} to choose")
            )
    elif not layout.names and len(lines) > 4:
        stated = layout.sample[0].cells
        is_last = source[0] >= len(labels) - 2
        if is_last and stated[-1] == str(len(lines) - 1) and len(stated) <= 3:
            yield (
                f"took line {lines[0]} for a link, though it could be the numbers of nodes and "
                "links; if so, put # before it"
            )


def _about_header(
    ends: Numbered, lines: Sequence[int], layout: Layout, roles: Roles
) -> Iterator[str]:
    source, target, labels = ends
    if layout.names:
        is_source = labels == layout.names[roles.source]
        is_target = labels == layout.names[roles.target]
        for row in np.flatnonzero(is_source[source] & is_target[target])[:1]:
            yield f"took line {lines[row]} for a link, though it repeats the header"
    elif len(lines) >= 3:
        # Names are numbered as they appear, so those of the first row come before all others.
        apart = min(source[1:].min(), target[1:].min()) > target[0]
        if apart and len(labels) <= len(lines) + 2 + (len(lines) > 3):
            yield (
                f"took line {lines[0]} for a link, though its names occur nowhere else; "
                + advise("if it is a header, set {source} and {target} to those names")
            )

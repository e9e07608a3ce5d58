"""Where the nodes of a graph lie, and the lines that its links follow. A point is ``x + iy``."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.attributes import Attributes
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.labels import show

Points = NDArray[np.complex128]

_DEGREES = [("lon", "lat"), ("lng", "lat"), ("longitude", "latitude")]
_LINE = re.compile(r"\s*LINESTRING\s*Z?\s*\((.*)\)\s*", re.I | re.S)


class Places(NamedTuple):
    """A point for each node, and any geometry of each link in the same coordinates."""

    points: Points
    geometry: NDArray[Any] | None = None
    are_degrees: bool = False

    def line(self, graph: Digraph, link: int) -> Points:
        """Return the points of a link, from its source to its target."""
        ends = self.points[[graph.source[link], graph.target[link]]]
        line = None if self.geometry is None else _points_of(self.geometry[link])
        if line is None:
            return ends
        if np.abs(line[[-1, 0]] - ends).sum() < np.abs(line[[0, -1]] - ends).sum():
            line = line[::-1]
        if np.abs(line[[0, -1]] - ends).max() > np.abs(np.diff(line)).sum():
            return ends  # The geometry is in other coordinates than the nodes.
        return np.concatenate([ends[:1], line[1:-1], ends[1:]])


def places_in(attributes: Attributes) -> Places | None:
    """Find coordinates that every node has: x and y, longitude and latitude, or pos."""
    geometry, crs = attributes.links.get("geometry"), str(attributes.graph.get("crs", "")).lower()
    degrees, points = degrees_in(attributes), _paired(attributes, "x", "y")
    if points is not None:
        is_geographic = bool(re.search(r"^(?!proj(?:cs|crs)).*(?:4326|longlat|crs84)", crs, re.S))
        is_geographic &= fit_globe(points)
        is_geographic |= degrees is not None and np.array_equal(points, degrees)
        return Places(points, geometry, is_geographic)
    if degrees is not None:
        return Places(degrees, geometry, True)
    points = _as_points(attributes.nodes["pos"].tolist()) if "pos" in attributes.nodes else None
    return None if points is None else Places(points)


def degrees_in(attributes: Attributes) -> Points | None:
    """Return the attributes that are named as longitude and latitude."""
    found = (_paired(attributes, *names) for names in _DEGREES)
    return next((points for points in found if points is not None and fit_globe(points)), None)


def given_places(graph: Digraph, pos: Any) -> Places:
    """Check the argument `pos`: a pair of numbers by label, or one per node."""
    if isinstance(pos, Mapping):
        for label in graph.labels.tolist():
            if label not in pos:
                raise GraphError(f"pos has no place for the node {show(label)}")
        pos = [pos[label] for label in graph.labels.tolist()]
    if (points := _as_points(pos)) is None or len(points) != graph.n_nodes:
        raise GraphError(f"pos must give two finite numbers for each of {graph.n_nodes:,} nodes")
    return Places(points)


def fit_globe(points: Points) -> bool:
    return bool((np.abs(points.real) <= 180).all() and (np.abs(points.imag) <= 90).all())


def _paired(attributes: Attributes, x: str, y: str) -> Points | None:
    columns = {str(name).lower(): values for name, values in attributes.nodes.items()}
    if x not in columns or y not in columns:
        return None
    return _as_points(np.column_stack([columns[x], columns[y]]))


def _as_points(pairs: Any) -> Points | None:
    with suppress(TypeError, ValueError):
        array = np.array(pairs, float)
        if array.ndim == 2 and array.shape[1] == 2 and np.isfinite(array).all():
            return array[:, 0] + 1j * array[:, 1]
    return None


def _points_of(geometry: Any) -> Points | None:
    """Read a LineString of Shapely, or its text."""
    if found := _LINE.fullmatch(str(getattr(geometry, "wkt", geometry))):
        return _as_points([point.split()[:2] for point in found[1].split(",")])
    return None

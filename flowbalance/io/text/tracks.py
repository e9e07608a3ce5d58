"""Writing a route as a track on the globe: GPX or GeoJSON."""

import ast
import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, require
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of
from flowbalance.graph.adapters.places import Places, Points, degrees_in, fit_globe, places_in
from flowbalance.io.disk.pack import content_suffix, packed_output
from flowbalance.io.records import PathLike
from flowbalance.io.text.line_output import write_lines

SUFFIXES = (".gpx", ".geojson")
_DIGITS = 7  # About a centimetre.


def places_on_globe(graph: Digraph) -> tuple[Places, Callable[[Points], Points]]:
    """Return the map's own places, and the way from those to longitude and latitude."""
    attributes = attributes_of(graph)
    places, degrees = places_in(attributes), degrees_in(attributes)
    if places is not None and places.are_degrees:
        return places, lambda track: track
    if places is not None and degrees is not None:
        return places, partial(_unprojected, nodes=places.points, degrees=degrees)
    if places is not None and (crs := attributes.graph.get("crs")):
        to_degrees = _from_crs(crs)
        if fit_globe(to_degrees(places.points)):
            return places, to_degrees
    raise GraphError(
        "GPX and GeoJSON need each node's longitude and latitude: as the attributes lon and lat, "
        "or as x and y in the graph's crs, which OSMnx saves. A route in CSV needs none."
    )


def _from_crs(crs: Any) -> Callable[[Points], Points]:
    require("pyproj", "routes", "converting a projected map to longitude and latitude")
    import pyproj

    try:  # Old versions of OSMnx saved a dictionary.
        crs = ast.literal_eval(crs) if str(crs).startswith("{'") else crs
        transform = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
    except (pyproj.exceptions.ProjError, ValueError, SyntaxError):
        raise GraphError(f"the graph's crs {str(crs)[:60]!r} is not known") from None
    return lambda track: np.array([1, 1j]) @ np.array(transform(track.real, track.imag))


def write_track(path: PathLike, graph: Digraph, links: NDArray[np.int32]) -> None:
    """Write one line that follows these links, each along its own geometry."""
    places, to_degrees = places_on_globe(graph)
    lines = {link: places.line(graph, link) for link in np.unique(links).tolist()}
    steps = [lines[link][1:] for link in links.tolist()]
    track = np.concatenate([places.points[graph.source[links[:1]]], *steps])
    track = to_degrees(track)
    points = np.column_stack([track.real, track.imag]).round(_DIGITS).tolist()
    if content_suffix(path) == ".gpx":
        text = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<gpx version="1.1" creator="flowbalance" xmlns="http://www.topografix.com/GPX/1/1">',
            "<trk><name>route</name><trkseg>",
            *(f'<trkpt lat="{y:.{_DIGITS}f}" lon="{x:.{_DIGITS}f}"/>' for x, y in points),
            "</trkseg></trk></gpx>",
        ]
    else:
        line = {"type": "LineString", "coordinates": points}
        feature = {"type": "Feature", "properties": {"steps": len(links)}, "geometry": line}
        text = [json.dumps({"type": "FeatureCollection", "features": [feature]})]
    with packed_output(path) as stream:
        write_lines(stream, text)


def _unprojected(track: Points, nodes: Points, degrees: Points) -> Points:
    """Undo a projection by a fit to the nodes, which are known in both forms.

    Over a town, one projection is a quadratic function of another to within centimetres.
    """
    centre = nodes.mean()
    size = np.abs(nodes - centre).max() or 1
    mercator = np.radians(degrees.real) + 1j * np.arcsinh(np.tan(np.radians(degrees.imag)))
    known, wanted = (
        np.column_stack([z**0, z, z.conj(), z**2, z * z.conj(), z.conj() ** 2])
        for z in ((points - centre) / size for points in (nodes, track))
    )
    width = 6 if len(nodes) >= 20 else 3 if len(nodes) > 2 else 2
    fitted = wanted[:, :width] @ np.linalg.lstsq(known[:, :width], mercator)[0]
    return np.degrees(fitted.real) + 1j * np.degrees(np.arctan(np.sinh(fitted.imag)))

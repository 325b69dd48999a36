"""The places at which a study of stations is computed, the pairing of sources there, and its map's grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, METRES_PER_DEGREE, Floats, wrap
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.regions import Region
from complemap.grids.geo.scattered import nearest, spacing
from complemap.grids.station import Station
from complemap.sources.inputs import Input
from complemap.sources.stations import named
from complemap.study.schema import StationsTable

FINE = 0.001  # degrees
CELLS_ACROSS = 150  # at least, along the longer side of a default grid


@dataclass(frozen=True)
class Pairing:
    """For each point, a source's nearest station and the distance to it."""

    station: NDArray[np.intp]  # -1 where it is too far
    km: Floats


@dataclass(frozen=True)
class Points:
    """Each point is a cell of a lattice so fine that a gridded source is read there as in any cell."""

    lead: str  # the source whose stations they are
    stations: tuple[Station, ...]
    places: Floats  # (point, 2)
    lattice: Grid
    cells: NDArray[np.int64]  # ascending
    pairings: dict[str, Pairing]  # of each source that has several stations with coordinates
    spacing: float  # km
    reach: float  # km from a station, beyond which the map is nodata


def find_points(inputs: Sequence[Input], keys: StationsTable) -> tuple[Points | None, list[str]]:
    """Take the stations of the source that has most as the points; None if all tables are single series."""
    _require_one_clock(inputs)
    networks = {each.name: each.network for each in inputs if each.network and each.network.is_scattered}
    if not networks:
        if all(source.network for source in inputs):
            raise InputError(
                "Every source is a single series, so there is nothing to map. `complemap series TABLE...` "
                "gives their indices. For a map, add a gridded source, or stations with coordinates."
            )
        return None, []
    lead = max(networks, key=lambda name: len(networks[name].stations))
    lattice, cells, order = on_lattice(networks[lead].places)
    places, stations = networks[lead].places[order], tuple(networks[lead].stations[n] for n in order)
    pairings = {lead: Pairing(order, np.zeros(len(order)))}
    notes = [f"The study is computed at the {len(order)} stations of {lead}, and interpolated between them."]
    for name, network in networks.items():
        if name != lead:
            pairings[name] = _pair(stations, network.stations, keys.pairing_distance_km)
            notes.append(_pairing_note(name, lead, pairings[name], stations, keys.pairing_distance_km))
    apart = spacing(places)
    reach = keys.max_distance_km or float(f"{2 * apart:.2g}")
    return Points(lead, stations, places, lattice, cells, pairings, apart, reach), notes


def _require_one_clock(inputs: Sequence[Input]) -> None:
    """Refuse hours on an unnamed clock that must be set against the sun or another table's hours."""
    hourly = [source for source in inputs if source.timeline.seconds < 86400]
    for source in hourly:
        unnamed = [each for each in source.network.stations if not each.utc] if source.network else []
        if unnamed and (len(hourly) > 1 or source.table.kind == "solar"):
            raise InputError(
                f"{unnamed[0].files[0].name} does not name its time zone, and its hours must line up with "
                f'the sun and the other sources. Set clock = "UTC", or a zone, under [sources.{source.name}].'
            )


def on_lattice(places: Floats) -> tuple[Grid, NDArray[np.int64], NDArray[np.intp]]:
    """Give a fine lattice, an ascending cell of its own for each (lon, lat), and the places' order."""
    lon, lat = wrap(places[:, 0]), places[:, 1]
    columns, rows = np.rint([(lon - lon.min()) / FINE, (lat.max() - lat) / FINE]).astype(np.int64)
    shape = int(rows.max()) + 1, int(columns.max()) + len(places)
    lattice = Grid(LONLAT, float(lon.min()) - FINE / 2, float(lat.max()) + FINE / 2, FINE, FINE, *shape)
    cells, count = rows * shape[1] + columns, np.arange(len(places))
    order = np.argsort(cells, kind="stable")
    return lattice, np.maximum.accumulate(cells[order] - count) + count, order


def _pair(points: Sequence[Station], stations: Sequence[Station], limit: float) -> Pairing:
    """Find each point's nearest station; of several at one place, the one with the point's own name."""
    places, to = (np.array([each.place for each in side], float) for side in (stations, points))
    km, found = nearest(places, to)
    same = {(station.name, station.place): n for n, station in enumerate(stations)}
    chosen = [same.get((point.name, point.place), n) for point, n in zip(points, found[:, 0], strict=True)]
    return Pairing(np.where(km[:, 0] <= limit, chosen, -1), km[:, 0])


def _pairing_note(name: str, lead: str, pairing: Pairing, points: Sequence[Station], limit: float) -> str:
    km = pairing.km[pairing.station >= 0]
    if not km.size:
        raise InputError(
            f"No station of {name} is within {limit:g} km of one of {lead}: the nearest is "
            f"{pairing.km.min():.0f} km away. Check that coordinates are [longitude, latitude], "
            "or raise pairing_distance_km under [stations]."
        )
    how = f"{np.median(km):.1f} km away in the median and {km.max():.1f} km at most"
    note = f"{name}: Paired with {km.size} stations of {lead}, {how if km.any() else 'at the same places'}."
    if alone := [point.name for point, n in zip(points, pairing.station, strict=True) if n < 0]:
        note += f" None is within {limit:g} km of {named(alone)}; see pairing_distance_km under [stations]."
    return note


def canvas(points: Points, region: Region | None) -> Cube:
    """Make an empty map of round-sized cells over the region, or else around the stations."""
    west, south, east, north = region.geometry.bounds if region else _around(points)
    most = max(east - west, north - south) / CELLS_ACROSS
    power = 10.0 ** math.floor(math.log10(most))
    size = max(step * power for step in (1, 2, 2.5, 5) if step * power <= most * (1 + 1e-9))
    y, x = (
        (np.arange(math.floor(low / size), math.ceil(high / size)) + 0.5) * size
        for low, high in ((south, north), (west, min(east, west + 360 - size)))
    )
    values = np.zeros((1, y.size, x.size), np.float32)
    return Cube(values, y, x, "value", "", LONLAT, None, (), (), (1, y.size, x.size), (size, size))


def _around(points: Points) -> tuple[float, float, float, float]:
    lon, lat = np.sort(wrap(points.places[:, 0])), points.places[:, 1]
    gaps = np.diff(lon, prepend=lon[-1] - 360)  # the widest is what the map leaves out
    west = lon[gaps.argmax()]
    margin = 1000 * min(points.reach, points.spacing) / METRES_PER_DEGREE
    across = margin / max(math.cos(math.radians(np.abs(lat).max())), 0.1)
    south, north = max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    return west - across, south, west + 360 - gaps.max() + across, north

"""A source read from tables: its stations side by side as cubes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from complemap.grids import tables
from complemap.grids.arrays import attributes, time_coords
from complemap.grids.cube import UNITS, Kind
from complemap.grids.errors import InputError, Note
from complemap.grids.quality.gaps import fill_gaps
from complemap.grids.quality.stations import Quality, assess
from complemap.grids.station import Station
from complemap.grids.timeline import Timeline
from complemap.sources.conversion import TRAITS
from complemap.sources.inputs import Network
from complemap.study.schema import SourceTable

MOST_NAMED = 12  # stations in a note


def named(names: Sequence[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def read_network(paths: Sequence[Path], kind: Kind | None, table: SourceTable, key: str) -> Network:
    kept = ",".join(table.stations) if table.stations else None
    keys = ("encoding", "dates", "decimal", "time", "clock", "sheet", "station", "stamp")
    hints = tables.Hints(**table.model_dump(include=set(keys)), stations=kept)
    places = table.coordinates if isinstance(table.coordinates, dict) else None
    choice = tables.Choice(table.columns, table.units, table.height, hints, places)
    read = tables.read_stations(paths, kind, choice, key=key, hub_height=table.hub_height)
    if isinstance(table.coordinates, tuple):
        read = [_placed(read, table.coordinates, key)]
    _require_alike(read, key)
    stations, reports = zip(*map(assess, read), strict=True)
    counts = (0,) * len(stations)
    if table.fill_gaps:
        if read[0].quantity == "power":
            raise InputError(
                f"fill_gaps under [{key}] has rules for weather and flow, not output. Remove it."
            )
        stations, counts = zip(*map(fill_gaps, stations), strict=True)
    notes = [
        each.under(key) if isinstance(each, Note) else each for each in _notes(stations, reports, counts)
    ]
    return Network(stations, reports, counts, station_weather(stations, notes))


def _placed(stations: Sequence[Station], place: tuple[float, float], key: str) -> Station:
    if len(stations) > 1:
        raise InputError(
            f"coordinates under [{key}] is one place, but the files hold {len(stations)} stations. "
            f'Give each its own, as {{ "{stations[0].name}" = {list(place)} }}, or choose one with columns.'
        )
    return replace(stations[0], place=place)


def _require_alike(stations: Sequence[Station], key: str) -> None:
    first, unplaced = stations[0], [station.name for station in stations if station.place is None]
    if unplaced and (first.quantity == "ghi" or len(unplaced) < len(stations)):
        why = "the sun's path needs them" if first.quantity == "ghi" else "the other stations have them"
        raise InputError(
            f"There are no coordinates for {named(unplaced)}, and {why}. "
            f'Set coordinates = {{ "{unplaced[0]}" = [longitude, latitude] }} under [{key}].'
        )
    for other in stations:
        one, two = first.timeline, other.timeline
        alike = (first.units, one.in_months, one.seconds, one.climatology)
        if alike != (other.units, two.in_months, two.seconds, two.climatology) or _offset(one, two) % 1:
            raise InputError(
                f"{first.name} ({first.files[0].name}) and {other.name} ({other.files[0].name}) differ in "
                f"their units or time steps, so they cannot both be under [{key}]. Leave one out."
            )


def _offset(origin: Timeline, other: Timeline) -> float:
    """Count the steps from one timeline's start to the other's."""
    unit = "datetime64[M]" if origin.in_months else "datetime64[s]"
    return float((other.start.astype(unit) - origin.start.astype(unit)) / origin.step)


def station_weather(stations: Sequence[Station], notes: Sequence[str] = ()) -> xr.Dataset:
    """Give stations' series as (time, cell) variables that span them all, with their names and places."""
    first, line = (
        stations[0],
        min((each.timeline for each in stations), key=lambda each: each.start.astype(int)),
    )
    starts = [int(_offset(line, station.timeline)) for station in stations]
    line = replace(
        line, size=max(start + each.timeline.size for start, each in zip(starts, stations, strict=True))
    )
    credit = "; ".join(dict.fromkeys(station.credit for station in stations if station.credit))
    known = {"height": first.height, "product": first.product, "credit": credit, "notes": "\n".join(notes)}
    known["clock"] = "" if all(each.utc for each in stations) else "unnamed"
    variables = {}
    for quantity in dict.fromkeys(name for station in stations for name in station.series):
        values = np.full((line.size, len(stations)), np.nan, np.float32)
        for n, (start, station) in enumerate(zip(starts, stations, strict=True)):
            values[start : start + station.timeline.size, n] = station.series.get(quantity, np.nan)
        variables[quantity] = (
            ("time", "cell"),
            values,
            attributes(quantity, UNITS.get(quantity, first.units), line, **known),
        )
    lon, lat = np.array([each.place or (np.nan, np.nan) for each in stations], float).T
    spans = [each.timeline.observed or (0, each.timeline.seconds) for each in stations]
    start, end = np.array(spans if len(set(spans)) > 1 else np.full((len(spans), 2), np.nan)).T
    labels = {"name": [each.name for each in stations], "lon": lon, "lat": lat}
    labels |= dict(
        zip(TRAITS, (np.array([each.height for each in stations], float), start, end), strict=True)
    )
    return xr.Dataset(variables, time_coords(line) | {key: ("cell", each) for key, each in labels.items()})


def _notes(stations: Sequence[Station], reports: Sequence[Quality], filled: Sequence[int]) -> list[str]:
    notes = [note for station in stations for note in station.notes]
    for station, report in zip(stations, reports, strict=True):
        if report.flags:
            notes.append(
                f"Station {station.title} is flagged: {'; '.join(f.rstrip('.') for f in report.flags)}."
            )
    if total := sum(filled):
        notes.append(
            f"Gap filling made up {total:,} values at {np.count_nonzero(filled)} stations; "
            "stations_quality.csv counts them for each."
        )
    return notes

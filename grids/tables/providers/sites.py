"""The weather files that designers of plants and buildings use: NSRDB, TMY3, EPW, SRW, PVGIS and CAMS."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.tables.clocks import clock_named
from complemap.grids.tables.meanings import Meaning
from complemap.grids.tables.numbers import is_number
from complemap.grids.tables.providers.headless import EPW_COLUMNS
from complemap.grids.tables.providers.provider import (
    Adapted,
    Delivery,
    Provider,
    as_cells,
    by_name,
    place_of,
    solar_zone,
    without_marks,
)

_WIND = Meaning("wind_speed", "wind", "m/s", 10.0)
_AIR = Meaning("temperature", None, "degC")
_LAG = r"Irradiance Time Offset \(h\): *(-?[\d.]+)"


def _light(units: str, **names: str) -> dict[str, Meaning]:
    return {name: Meaning(quantity, "solar", units) for quantity, name in names.items()}


def _name(file: Delivery) -> str:
    place = file.margins.place([])
    return f"{place[1]:g} {place[0]:g}" if place else ""


def nsrdb(file: Delivery) -> Adapted:
    """Adapt an NSRDB file. Every value is an instant, and the wind is that of MERRA-2, at 2 m."""
    sheet, said = file.sheet, file.margins.said
    if not file.row_with("NSRDB"):
        return None
    known = _light("W/m2", ghi="ghi", diffuse="dhi", dni="dni")
    meanings = by_name(sheet, known | {"wind speed": replace(_WIND, height=2.0), "temperature": _AIR})
    notes = [f"{sheet.path}: the NSRDB gives the wind at 2 m, which says little of that at a hub."]
    return sheet, Provider(
        "NSRDB",
        "NREL NSRDB",
        said("location id"),
        meanings=meanings,
        stamp="instant",
        notes=tuple(notes) if "Wind Speed" in meanings else (),
    )


def tmy3(file: Delivery) -> Adapted:
    """Adapt a TMY3 file, whose top row has number, name, state, zone, latitude, longitude and elevation."""
    sheet = file.sheet
    first = next((row for row in sheet.above if len(row) >= 7 and all(map(is_number, row[3:6]))), None)
    if sheet.column("ghi source") is None or first is None:
        return None
    known = _light("W/m2", ghi=r"ghi \(.*", diffuse=r"dhi \(.*", dni=r"dni \(.*")
    meanings = by_name(sheet, known | {r"wspd \(.*": _WIND, r"dry-bulb \(.*": _AIR})
    sheet = without_marks(sheet, map(sheet.names.index, meanings), ["-9900"])
    place = place_of(sheet, first[5], first[4])
    return sheet, Provider(
        "TMY3", "NREL TMY3", first[0], first[1].title(), place, meanings, _zone(file, first[3]), stamp="end"
    )


def _zone(file: Delivery, hours: str) -> float:
    if not isinstance(clock := clock_named(hours), float):
        raise InputError(
            f'{file.sheet.path}: the header\'s time zone, "{hours}", is no number of hours. Correct it.'
        )
    return clock


def epw(file: Delivery) -> Adapted:
    """Adapt an EPW file. Its stamps end their steps in standard time, but those from PVGIS are instants."""
    sheet, first = file.sheet, file.row_with("LOCATION")
    if first[:1] != ["LOCATION"] or len(first) < 9 or "GHI (W/m2)" not in sheet.names:
        return None
    for name, mark in EPW_COLUMNS.values():
        sheet = without_marks(sheet, [sheet.names.index(name)], [mark])
    known = _light("W/m2", ghi=r"ghi \(.*", diffuse=r"dhi \(.*", dni=r"dni \(.*")
    meanings = by_name(sheet, known | {"wind speed.*": _WIND, "temperature.*": _AIR})
    place, label = place_of(sheet, first[7], first[6]), first[1].title()
    name = first[5] if first[5].strip("09").isdigit() else f"{first[6]} {first[7]}"
    provider = Provider("EPW", first[4], name, label, place, meanings, _zone(file, first[8]), stamp="start")
    if lag := file.margins.after(_LAG):
        provider = replace(provider, label="", stamp="instant", lag=round((1 + float(lag)) * 3600))
        if _is_in_utc(file.numbers(sheet, sheet.names.index("GHI (W/m2)")), provider):
            note = f"{sheet.path}: its sunshine shows its hours to be in UTC, not in the zone that it names."
            provider = replace(provider, clock=0, notes=(note,))
    return sheet, provider


def _is_in_utc(light: NDArray[np.float64], provider: Provider) -> bool:
    """Tell whether the light of an hourly year is centred nearer to noon in UTC than on the stated clock."""
    assert provider.place is not None and isinstance(provider.clock, float)
    light = np.nan_to_num(light)
    solar = np.arange(light.size) + provider.lag / 3600 + provider.place[0] / 15 - 12
    in_utc, as_stated = (light @ np.cos((solar - ahead) * np.pi / 12) for ahead in (0, provider.clock))
    return bool(in_utc > as_stated)


def srw(file: Delivery) -> Adapted:
    """Adapt an SRW file. The format has no time zone, and SAM takes its hours as local standard time."""
    sheet = file.sheet
    if sheet.path.suffix.lower() != ".srw":
        return None
    first = [cell.strip() for cell in sheet.above[0]]
    place = place_of(sheet, first[6], first[5])
    legend = {name: "wind speed" for name in sheet.names if name.lower().startswith(("speed", "velocity"))}
    name = f"{first[5]} {first[6]}".strip()
    zone = solar_zone(place) if place else None
    return sheet, Provider("SAM wind resource", "", name, place=place, usual_clock=zone, legend=legend)


def pvgis(file: Delivery) -> Adapted:
    """Adapt a PVGIS file. Light is an instant in UTC; in hourly files, on the panels, whole or in parts."""
    sheet, margins = file.sheet, file.margins
    if not margins.said(r"latitude \(decimal degrees\)") or sheet.column(r"time(\(utc\))?") is None:
        return None
    parts = [n for part in "bdr" if (n := sheet.column(rf"g{part} ?\(i\)")) is not None]
    if len(parts) == 3:
        sheet = sheet.with_column("G(i)", as_cells(np.sum([file.numbers(sheet, n) for n in parts], axis=0)))
    known = _light("W/m2", ghi=r"g\(h\)", diffuse=r"gd\(h\)", dni=r"gb\(n\)") | {"ws10m": _WIND, "t2m": _AIR}
    if sheet.column("p") is not None:
        known["p"] = Meaning("power", "solar", "W")
    elif re.match(r"0(\.0*)? deg", margins.said("slope")):
        known |= _light("W/m2", ghi=r"g\(i\)", direct=r"gb\(i\)", diffuse=r"gd\(i\)")
    else:
        known |= _light("W/m2", tilted=r"g\(i\)")
    lag = round(float(margins.after(_LAG) or 0) * 3600)
    credit = "PVGIS, European Union"
    return sheet, Provider(
        "PVGIS", credit, _name(file), meanings=by_name(sheet, known), clock=0, stamp="instant", lag=lag
    )


def cams(file: Delivery) -> Adapted:
    """Adapt CAMS's sums over each period, in UTC or true solar time. McClear's are of clear skies alone."""
    sheet, margins = file.sheet, file.margins
    if "CAMS" not in margins.said("title") or sheet.column("observation period") is None:
        return None
    meanings = by_name(sheet, _light("Wh/m2", ghi="ghi", direct="bhi", diffuse="dhi", dni="bni"))
    provider = Provider("CAMS", "Copernicus Atmosphere Monitoring Service", _name(file), meanings=meanings)
    if "solar" in margins.said("time reference") and (place := margins.place([])):
        note = f"{sheet.path}: true solar time is taken as UTC{solar_zone(place):+d}."
        provider = replace(provider, clock=solar_zone(place), notes=(note,))
    return sheet, provider

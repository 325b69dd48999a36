"""NASA POWER, Renewables.ninja, Open-Meteo, and Campbell's loggers."""

import re

from complemap.grids.cube import Kind
from complemap.grids.readers.units import conversion
from complemap.grids.tables.meanings import Meaning, meaning_of
from complemap.grids.tables.numbers import is_number
from complemap.grids.tables.providers.provider import (
    Adapted,
    Delivery,
    Provider,
    as_cells,
    place_of,
    solar_zone,
    without_marks,
)

CAPACITY_FACTOR = "capacity factor"


def power(file: Delivery) -> Adapted:
    sheet, margins = file.sheet, file.margins
    if "NASA/POWER" not in margins.text:
        return None
    lon, lat = (margins.after(rf"^Location:.*{axis}\s+(-?[\d.]+)") for axis in ("Longitude", "Latitude"))
    place = None if sheet.column("lat") is not None else place_of(sheet, lon, lat)
    listed = re.findall(r"^([A-Z][A-Z\d_]+)\s.*\(([^()]+)\)\s*$", margins.text, re.MULTILINE)
    meanings = {name: meaning_of(name, units.replace("MJ/hr", "MJ/m2/hr")) for name, units in listed}
    offset, notes = None, list[str]()
    if re.search(r"\bin UTC", margins.text):
        offset = 0
    elif place and "HR" in sheet.names:
        offset = solar_zone(place)
        notes.append(f"{sheet.path}: local solar time is taken as UTC{offset:+d}.")
    name = f"{lat} {lon}" if place else ""
    return sheet, Provider(
        "NASA POWER", "NASA POWER", name, "", place, meanings or None, offset, notes=tuple(notes)
    )


def ninja(file: Delivery) -> Adapted:
    sheet, after = file.sheet, file.margins.after
    title = after(r"Renewables\.ninja (.*)")
    if not title or "electricity" not in sheet.names:
        return None
    kind: Kind = "wind" if title.startswith("Wind") else "solar"
    lon, lat, capacity = (after(rf'\b{key}"*:\s*"*(-?[\d.]+)') for key in ("lon", "lat", "capacity"))
    meanings = {"electricity": Meaning("power", kind, after(r"electricity in (\w+)") or "kW")}
    if capacity and float(capacity):
        output = file.numbers(sheet, sheet.names.index("electricity"))
        sheet = sheet.with_column(CAPACITY_FACTOR, as_cells(output / float(capacity)))
        meanings[CAPACITY_FACTOR] = Meaning("power", None, "1")
    return sheet, Provider(
        "Renewables.ninja",
        "Renewables.ninja (CC BY-NC 4.0)",
        f"{kind} {lat} {lon}".strip(),
        place=place_of(sheet, lon, lat),
        meanings=meanings,
        clock=0 if sheet.names[0] == "time" else None,
    )


def open_meteo(file: Delivery) -> Adapted:
    """Adapt Open-Meteo's file. Irradiance is the mean of the step before its stamp, unless called instant.

    A file of several places lists them over the table, each with its clock.
    """
    sheet, keys = file.sheet, file.row_with("utc_offset_seconds") or file.row_with("utc offset seconds")
    if not keys:
        return None
    keys = [key.lower().replace(" ", "_") for key in keys]
    places = {row[0]: dict(zip(keys, row, strict=False)) for row in sheet.above if is_number(row[0])}
    name = f"{file.margins.said('latitude')} {file.margins.said('longitude')}"
    if keys[0] == sheet.names[0] == "location_id":
        ids = sheet.cells(0)
        if odd := [text for text in ids.texts if text not in places]:
            raise ids.error(odd[0], "is none of the places over the table. Download the file again.")
        rows = [places[ids.texts[code]] for code in ids.codes]
        sheet = sheet.only(range(1, len(sheet.names)))
        for axis in ("latitude", "longitude"):
            sheet = sheet.with_column(axis, [row[axis] for row in rows])
        if len({row["utc_offset_seconds"] for row in places.values()}) > 1:
            offsets = [int(row["utc_offset_seconds"]) // 60 for row in rows]
            tails = [f"{'-+'[each >= 0]}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in offsets]
            sheet.body[:, 0] = [
                t + tail * ("T" in t) for t, tail in zip(sheet.body[:, 0], tails, strict=True)
            ]
    means = any(re.search("radiation|irradiance", each) and "instant" not in each for each in sheet.names)
    return sheet, Provider("Open-Meteo", "Open-Meteo (CC BY 4.0)", name, stamp="end" if means else "instant")


def toa5(file: Delivery) -> Adapted:
    """Adapt a logger's file. Whoever programs it names its columns, so their units say what they are."""
    if not (first := file.row_with("TOA5")):
        return None
    sheet = without_marks(
        file.sheet, range(2, len(file.sheet.names)), ("INF", "-INF", "7999", "-7999", "-6999")
    )
    legend = {
        name: "wind speed"
        for name, units in zip(sheet.names, sheet.units, strict=True)
        if units and not units.startswith("mm") and conversion(units, "wind_speed")
    }
    station = [*first, ""][1]
    return sheet, Provider("TOA5 logger", name=station, stamp="end", legend=legend)

"""The station files of the Deutscher Wetterdienst's Climate Data Center."""

import re
from dataclasses import replace

import numpy as np

from complemap.grids.tables.meanings import Meaning
from complemap.grids.tables.providers.provider import (
    Adapted,
    Delivery,
    Provider,
    as_cells,
    by_name,
    place_of,
)
from complemap.grids.tables.rows import split_rows
from complemap.grids.tables.sheet import Sheet

_KNOWN = {
    "f|ff|fm|ff_10": Meaning("wind_speed", "wind", "m/s"),
    "fg_lberg|fg_strahl|gs_10": Meaning("ghi", "solar", "J/cm2"),
    "fd_lberg|fd_strahl|ds_10": Meaning("diffuse", "solar", "J/cm2"),
    "tt_tu|tt_10|tmk": Meaning("temperature", None, "degC"),
}
_HOUR = np.timedelta64(60, "m")


def dwd(file: Delivery) -> Adapted:
    """Adapt a DWD file. The zip's notes give its place, its anemometer's height, and the years not in UTC."""
    file = replace(file, sheet=replace(file.sheet, decimal="."))
    sheet = file.sheet
    time = sheet.column("mess_datum(_beginn)?")
    if sheet.column("stations_id") != 0 or time is None:
        return None
    meanings, notes = by_name(sheet, _KNOWN), list[str]()
    if "MESS_DATUM_WOZ" in sheet.names:
        sheet = _on_whole_hours(file, time, list(meanings))
        notes.append(f"{sheet.path}: its hours of true solar time are shared out among the hours of UTC.")
    elif len(sheet.body[0, time].strip()) > 8:
        sheet = _with_offsets(file, time, list(meanings), notes)
    site = _latest(file, "Geographie", ("Geogr.Laenge", "Geogr.Breite"), "place", notes)
    height = None
    if any(each.kind == "wind" for each in meanings.values()):
        key = "Geberhoehe ueber Grund [m]"
        height = _latest(file, "Geraete_Windgeschwindigkeit", (key,), "anemometer height", notes).get(key)
        notes += [f"{sheet.path} has no notes on its anemometer, which is taken to be at 10 m."] * (
            not height
        )
    return sheet, Provider(
        "DWD",
        "Deutscher Wetterdienst",
        sheet.cells(0).texts[0],
        site.get("Stationsname", ""),
        place=place_of(sheet, site.get("Geogr.Laenge", ""), site.get("Geogr.Breite", "")),
        meanings=meanings,
        clock=0,
        stamp="end",
        height=float(height) if height and re.fullmatch(r"\d+\.?\d*", height) else 10.0,
        notes=tuple(notes),
    )


def _records(file: Delivery, subject: str) -> list[dict[str, str]]:
    """Read the rows of the zip's note on a subject, oldest first."""
    for name, data in file.beside.items():
        if name.startswith(f"Metadaten_{subject}") and name.endswith(".txt") and data.strip():
            keys, *rows = split_rows(data.decode("latin-1"), file.sheet.path / name, dated=False).cells
            found = (dict(zip(keys, map(str.strip, row), strict=False)) for row in rows)
            return [record for record in found if record[keys[0]].isdigit()]
    return []


def _latest(
    file: Delivery, subject: str, keys: tuple[str, ...], what: str, notes: list[str]
) -> dict[str, str]:
    """Find the record in force at the table's end. A note says if others held during the table."""
    time = file.sheet.column("mess_datum(_beginn)?") or 0
    first, last = (file.sheet.body[row, time].strip()[:8] for row in (0, -1))
    records = [record for record in _records(file, subject) if all(map(record.get, keys))]
    during = [each for each in records if _span(each)[0] <= last and _span(each)[1] >= first] or records[-1:]
    if len(values := dict.fromkeys(" ".join(each[key] for key in keys) for each in during)) > 1:
        notes.append(
            f"{file.sheet.path}: its {what} changed ({'; '.join(values)}), and the last is used throughout. "
            f"It holds from {_span(during[-1])[0]}: set period to keep to that."
        )
    return during[-1] if during else {}


def _span(record: dict[str, str]) -> tuple[str, str]:
    days = {key.lower(): value for key, value in record.items()}
    return days.get("von_datum", ""), days.get("bis_datum") or "99999999"


def _with_offsets(file: Delivery, time: int, used: list[str], notes: list[str]) -> Sheet:
    """Add offsets to the stamps: CET for ten-minute values before 2000, and wherever the notes say MEZ."""
    sheet = file.sheet
    stamps = np.char.strip(sheet.body[:, time].astype(str))
    days = stamps.astype("U8")
    early = (days < "20000101") & (len(stamps[0]) == 12)
    for record in _records(file, "Parameter"):
        remark = record.get("Zusatz-Info", "")
        if record.get("Parameter") in used and "MEZ" in remark and "UTC" not in remark:
            early |= (days >= _span(record)[0]) & (days <= _span(record)[1])
    if early.any():
        notes.append(
            f"{sheet.path}: the times up to {days[early][-1]} are taken as UTC+1, and later ones as UTC."
        )
    body = sheet.body.copy()
    body[:, time] = np.char.add(stamps, np.where(early, "+01:00", "+00:00")).astype(object)
    return replace(sheet, body=body)


def _on_whole_hours(file: Delivery, time: int, used: list[str]) -> Sheet:
    """Share each sum among the hours of UTC that it overlaps. An hour that overlaps a gap is a gap."""
    sheet, cells = file.sheet, file.sheet.cells(time)
    if odd := [text for text in cells.texts if not re.fullmatch(r"\d{10}:\d\d", text)]:
        raise cells.error(odd[0], "is not a time such as 2020013113:09. Download the file again.")
    ends = np.array([f"{t[:4]}-{t[4:6]}-{t[6:8]}T{t[8:]}" for t in cells.texts], "datetime64[m]")[cells.codes]
    hours = np.arange(ends[0].astype("datetime64[h]"), ends[-1].astype("datetime64[h]") + 1).astype(
        ends.dtype
    )
    at, edges = np.append(ends[0] - _HOUR, ends).astype(float), hours.astype(float)
    rows = np.minimum(np.searchsorted(ends, hours[1:]), ends.size - 1)
    found = sheet[rows].only([0]).with_column("MESS_DATUM", list(np.datetime_as_string(hours[1:])))
    for name in used:
        sums = file.numbers(sheet, sheet.names.index(name))
        lost = np.isnan(sums) | (sums < 0) | (np.diff(at) > 65)
        total, gaps = (
            np.diff(np.interp(edges, at, np.append(0, each.cumsum())))
            for each in (np.where(lost, 0, sums), lost)
        )
        found = found.with_column(name, as_cells(np.where(gaps > 0, np.nan, total)))
    return found

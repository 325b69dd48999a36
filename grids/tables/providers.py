"""What a provider's preamble and column names say of a sheet."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.grids.tables.dates import plain
from complemap.grids.tables.header import Sheet
from complemap.grids.tables.meanings import Meaning, meaning_of
from complemap.grids.tables.numbers import is_number
from complemap.grids.tables.reshape import VALUE

CAPACITY_FACTOR = "capacity factor"
_USGS_ZONES = {
    "UTC": 0,
    "GMT": 0,
    "AST": -4,
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
} | {"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10}


@dataclass(frozen=True)
class Provider:
    product: str = ""
    credit: str = ""
    name: str = ""  # of the station
    label: str = ""
    place: tuple[float, float] | None = None
    meanings: dict[str, Meaning] = field(default_factory=dict)  # if any, other columns are no sources
    offset: int | None = None  # of the clock from UTC, in hours
    ending: int = 0  # the seconds of a step that its stamp ends
    blank_nights: bool = False  # irradiance is left empty while the sun is down
    total: str | None = None  # the station that is the sum of the others
    notes: tuple[str, ...] = ()


Adapted = tuple[Sheet, Provider] | None


def adapt(sheet: Sheet, preamble: str) -> tuple[Sheet, Provider]:
    adapters: tuple[Callable[[Sheet, str], Adapted], ...] = (_inmet, _ana, _power, _ninja, _usgs, _ons)
    return next(filter(None, (adapter(sheet, preamble) for adapter in adapters)), (sheet, Provider()))


def _after(pattern: str, preamble: str) -> str:
    found = re.search(pattern, preamble, re.IGNORECASE | re.MULTILINE)
    return found[1].strip() if found else ""


def _place(sheet: Sheet, lon: str, lat: str) -> tuple[float, float] | None:
    if not lon and not lat:
        return None
    if is_number(lon) and is_number(lat):
        east, north = (pd.to_numeric(text.replace(",", "."), errors="coerce") for text in (lon, lat))
        if abs(north) <= 90 and -180 <= east <= 360:
            return float(east), float(north)
    raise InputError(
        f'{sheet.path}: the header\'s latitude "{lat}" and longitude "{lon}" are no place. Correct them.'
    )


def _with_column(sheet: Sheet, name: str, cells: list[str]) -> Sheet:
    body = np.column_stack([sheet.body, np.array(cells, dtype=object)])
    return replace(sheet, names=[*sheet.names, name], units=[*sheet.units, None], body=body)


def _inmet(sheet: Sheet, preamble: str) -> Adapted:
    if not (code := _after(r"^CODIGO \(WMO\):\s*(\w+)", preamble)):
        return None
    known = {
        "vento, velocidade.*": Meaning("wind_speed", "wind", "m/s", 10.0),
        "radiacao global.*": Meaning("ghi", "solar", "kJ/m2"),
        "temperatura do ar.*": Meaning("temperature", None, "degC"),
    }
    meanings = {sheet.names[n]: each for name, each in known.items() if (n := sheet.column(name)) is not None}
    place = _place(sheet, _after("^LONGITUDE:(.*)", preamble), _after("^LATITUDE:(.*)", preamble))
    label = _after(r"^ESTA\S+O:(.*)", preamble).title()
    return sheet, Provider("INMET", "INMET", code, label, place, meanings, 0, 3600, blank_nights=True)


def _ana(sheet: Sheet, preamble: str) -> Adapted:
    """A month may come raw and checked, and as daily means or as readings at an hour. The best is kept."""
    if not {"EstacaoCodigo", "NivelConsistencia", "Data", "Vazao01"} <= set(sheet.names):
        return None
    frame = pd.DataFrame(sheet.body).set_axis(sheet.names, axis=1)
    rank = 2 * (frame["NivelConsistencia"] == "2") + (frame.get("MediaDiaria", "1") == "1")
    best = rank == rank.groupby([frame["EstacaoCodigo"], frame["Data"]]).transform("max")
    raw = int((best & (rank < 2)).sum())
    note = f"{sheet.path}: {raw} of {best.sum()} months are raw data (level 1); the others are checked."
    kept = [n for n, name in enumerate(sheet.names) if re.fullmatch(r"EstacaoCodigo|Data|Vazao\d\d", name)]
    sheet = sheet[np.flatnonzero(best)]
    sheet = replace(
        sheet, names=[sheet.names[n] for n in kept], units=[None] * len(kept), body=sheet.body[:, kept]
    )
    meanings = {VALUE: Meaning("discharge", "hydro", "m3/s")}
    return sheet, Provider("ANA HidroWeb", "ANA HidroWeb", meanings=meanings, notes=(note,) * bool(raw))


def _power(sheet: Sheet, preamble: str) -> Adapted:
    if "NASA/POWER" not in preamble:
        return None
    lon, lat = (_after(rf"^Location:.*{axis}\s+(-?[\d.]+)", preamble) for axis in ("Longitude", "Latitude"))
    place = None if sheet.column("lat") is not None else _place(sheet, lon, lat)
    listed = re.findall(r"^([A-Z][A-Z\d_]+)\s.*\(([^()]+)\)\s*$", preamble, re.MULTILINE)
    meanings = {name: meaning_of(name, units.replace("MJ/hr", "MJ/m2/hr")) for name, units in listed}
    offset, notes = None, list[str]()
    if re.search(r"\bin UTC", preamble):
        offset = 0
    elif place and "HR" in sheet.names:
        offset = round(((place[0] + 180) % 360 - 180) / 15)
        notes.append(f"{sheet.path}: local solar time is taken as UTC{offset:+d}.")
    name = f"{lat} {lon}" if place else ""
    return sheet, Provider("NASA POWER", "NASA POWER", name, "", place, meanings, offset, notes=tuple(notes))


def _ninja(sheet: Sheet, preamble: str) -> Adapted:
    title = _after(r"Renewables\.ninja (.*)", preamble)
    if not title or "electricity" not in sheet.names:
        return None
    kind: Kind = "wind" if title.startswith("Wind") else "solar"
    lon, lat, capacity = (
        _after(rf'\b{key}"*:\s*"*(-?[\d.]+)', preamble) for key in ("lon", "lat", "capacity")
    )
    meanings = {"electricity": Meaning("power", kind, _after(r"electricity in (\w+)", preamble) or "kW")}
    if capacity and float(capacity):
        output = pd.to_numeric(sheet.body[:, sheet.names.index("electricity")], errors="coerce")
        sheet = _with_column(sheet, CAPACITY_FACTOR, [f"{each / float(capacity):.8f}" for each in output])
        meanings[CAPACITY_FACTOR] = Meaning("power", None, "1")
    credit = "Renewables.ninja (CC BY-NC 4.0)"
    place = _place(sheet, lon, lat)
    return sheet, Provider(
        "Renewables.ninja",
        credit,
        f"{kind} {lat} {lon}".strip(),
        "",
        place,
        meanings,
        0 if sheet.names[0] == "time" else None,
    )


def _usgs(sheet: Sheet, preamble: str) -> Adapted:
    """Parameter 00060 is discharge, and statistic 00003 the mean. A word such as Ice stands for no value."""
    if not {"agency_cd", "site_no", "datetime"} <= set(sheet.names):
        return None
    flows = [n for n, name in enumerate(sheet.names) if re.fullmatch(r"\d+_00060(_00003)?", name)]
    body = sheet.body.copy()
    for column in flows:
        body[:, column] = ["" if re.fullmatch(r"[A-Za-z*]{3}", cell) else cell for cell in body[:, column]]
    if (zone := sheet.column("tz_cd")) is not None:
        zones = sheet.cells(zone)
        if odd := [text for text in zones.texts if text not in _USGS_ZONES]:
            raise zones.error(odd[0], "is not a known time zone. Download the data in UTC.")
        offsets = np.array([f"{_USGS_ZONES[text]:+03}:00" for text in zones.texts], dtype=object)
        body[:, sheet.names.index("datetime")] += offsets[zones.codes]
    sites = re.findall(r"^#\s+USGS \d+ (.*)", preamble, re.MULTILINE)
    if len(sites) > 1:
        raise InputError(
            f"{sheet.path} holds {len(sites)} sites, each under its own header. Download a file for each."
        )
    meanings = {sheet.names[column]: Meaning("discharge", "hydro", "cfs") for column in flows}
    return replace(sheet, body=body), Provider(
        "USGS", "U.S. Geological Survey", label="".join(sites).strip(), meanings=meanings
    )


def _ons(sheet: Sheet, preamble: str) -> Adapted:
    if not {"din_instante", "val_gerhidraulica"} <= set(map(plain, sheet.names)):
        return None
    meanings = {name: meaning_of(name, "MW") for name in sheet.names if name.startswith("val_")}
    return sheet, Provider("ONS", "ONS", meanings=meanings, total="SIN")

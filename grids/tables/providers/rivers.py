"""The gauges of the U.S. Geological Survey and of the Global Runoff Data Centre."""

import re
from dataclasses import replace

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.tables.clocks import HOURS_AHEAD
from complemap.grids.tables.meanings import Meaning
from complemap.grids.tables.providers.provider import Adapted, Delivery, Provider, as_cells


def usgs(file: Delivery) -> Adapted:
    """Adapt a USGS file: parameter 00060 is discharge, statistic 00003 the mean, and a word (Ice) a gap."""
    sheet = file.sheet
    if not {"agency_cd", "site_no", "datetime"} <= set(sheet.names):
        return None
    flows = [n for n, name in enumerate(sheet.names) if re.fullmatch(r"\d+_00060(_00003)?", name)]
    body = sheet.body.copy()
    for column in flows:
        body[:, column] = ["" if re.fullmatch(r"[A-Za-z*]{3}", cell) else cell for cell in body[:, column]]
    if (zone := sheet.column("tz_cd")) is not None:
        zones = sheet.cells(zone)
        if odd := [text for text in zones.texts if text not in HOURS_AHEAD]:
            raise zones.error(odd[0], "is not a known time zone. Download the data in UTC.")
        offsets = np.array([f"{HOURS_AHEAD[text]:+03}:00" for text in zones.texts], dtype=object)
        body[:, sheet.names.index("datetime")] += offsets[zones.codes]
    sites = re.findall(r"^#\s+USGS \d+ (.*)", file.margins.text, re.MULTILINE)
    if len(sites) > 1:
        raise InputError(
            f"{sheet.path} holds {len(sites)} sites, each under its own header. Download a file for each."
        )
    meanings = {sheet.names[column]: Meaning("discharge", "hydro", "cfs") for column in flows}
    return replace(sheet, body=body), Provider(
        "USGS", "U.S. Geological Survey", label="".join(sites).strip(), meanings=meanings or None
    )


def grdc(file: Delivery) -> Adapted:
    """Adapt a GRDC file. In older and monthly ones, the centre's own values outrank the provider's."""
    sheet, said = file.sheet, file.margins.said
    if not (number := said(r"grdc-no\.?")):
        return None
    sheet, notes = replace(sheet, decimal="."), []
    if {"Original", "Calculated"} <= set(sheet.names):
        original, calculated = (file.numbers(sheet, sheet.names.index(n)) for n in ("Original", "Calculated"))
        sheet = sheet.with_column("Value", as_cells(np.where(np.isnan(calculated), original, calculated)))
        notes.append(f'{sheet.path}: "Value" is the column Calculated, and Original where that has a gap.')
    label = " at ".join(filter(None, (said("river").title(), said("station").title())))
    return sheet, Provider(
        "GRDC",
        "The Global Runoff Data Centre, Koblenz",
        number,
        label,
        meanings={"Value": Meaning("discharge", "hydro", "m3/s")},
        notes=tuple(notes),
    )

"""The exports of ENTSO-E's Transparency Platform."""

import re
from dataclasses import replace

import numpy as np

from complemap.grids.tables.dates import split_interval, split_stamp, time_of_day
from complemap.grids.tables.meanings import Meaning, meaning_of
from complemap.grids.tables.providers.provider import Adapted, Delivery, Provider, as_cells
from complemap.grids.tables.reshape import one_row_a_time
from complemap.grids.tables.sheet import Sheet

_PARTS = {"Wind": "wind o(n|ff)shore", "Hydro": "hydro (run.of.river|water.reservoir)"}
_ZONES = {"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon"}


def entsoe(file: Delivery) -> Adapted:
    """Adapt an export: wind is onshore and offshore, and hydro rivers and reservoirs, not pumped storage."""
    time = file.sheet.column(r"mtu(?: \(.*\))?")
    if time is None or not split_interval(file.sheet.body[0, time])[1]:
        return None
    notes: list[str] = []
    sheet = one_row_a_time(_day_first(file.sheet, time, notes), file.hints, notes)
    meanings = {name: meaning_of(name, units) for name, units in zip(sheet.names, sheet.units, strict=True)}
    for name, meaning in meanings.items():
        if re.search("pumped|consumption", name, re.IGNORECASE):
            meanings[name] = replace(meaning, aside="storage or consumption")
    for total, pattern in _PARTS.items():
        sheet = _with_total(file, sheet, total, pattern, meanings, notes)
    zone = next((zone for word, zone in _ZONES.items() if word in file.sheet.names[time]), None)
    return sheet, Provider(
        "ENTSO-E",
        "ENTSO-E Transparency Platform",
        meanings=meanings,
        clock=zone,
        stamp="start",
        notes=tuple(notes),
    )


def _day_first(sheet: Sheet, time: int, notes: list[str]) -> Sheet:
    """Put stamps in ISO order and on steps of one length, as many areas went from 60 minutes to 15."""
    cells, spans = sheet.cells(time), []
    for text in cells.texts:
        start, end, zone = split_interval(text)
        (day, hour), (_, last) = split_stamp(start), split_stamp(end)
        first, then = time_of_day(hour), time_of_day(last)
        if not first or not then:
            raise cells.error(text, "is not a start and an end. Download the file again.")
        day = "-".join(re.split(r"[./]", day)[::-1])
        spans.append(
            (
                day,
                first[0],
                (then[0] - first[0] - 1) % 3600 + 1,
                f" ({zone})" * ("/" in zone or zone == "UTC"),
            )
        )
    step = min(length for _, _, length, _ in spans)
    stamps = [
        [f"{day} {t // 3600:02}:{t // 60 % 60:02}{zone}" for t in range(first, first + length, step)]
        for day, first, length, zone in spans
    ]
    counts = np.array([len(each) for each in stamps])[cells.codes]
    if counts.max() > 1:
        notes.append(f"{sheet.path}: its longer steps are repeated as steps of {step // 60} minutes.")
    sheet = sheet[np.repeat(np.arange(counts.size), counts)]
    sheet.body[:, time] = [stamp for code in cells.codes for stamp in stamps[code]]
    return sheet


def _with_total(
    file: Delivery, sheet: Sheet, total: str, pattern: str, meanings: dict[str, Meaning], notes: list[str]
) -> Sheet:
    named = [name for name in sheet.names if re.match(pattern, name.lower()) and meanings[name].is_main]
    values = {name: file.numbers(sheet, sheet.names.index(name)) for name in named}
    parts = [name for name in named if not np.isnan(values[name]).all()]
    for name in named:
        if len(parts) > 1 or name not in parts:
            meanings[name] = replace(meanings[name], aside=f"a part of {total}" if name in parts else "empty")
    if len(parts) < 2:
        return sheet
    header = f"{total} (MW)"
    meanings[header] = meaning_of(header, "MW")
    notes.append(f'{sheet.path}: "{header}" is the sum of {" and ".join(parts)}.')
    return sheet.with_column(header, as_cells(np.sum([values[name] for name in parts], axis=0)), "MW")

"""Brazil's weather service (INMET), water agency (ANA) and grid operator (ONS)."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from complemap.grids.tables.dates import plain
from complemap.grids.tables.meanings import Meaning, meaning_of
from complemap.grids.tables.providers.provider import Adapted, Delivery, Provider, by_name, place_of
from complemap.grids.tables.reshape import VALUE
from complemap.grids.tables.sheet import Sheet

_INMET = {
    r"vento, velocidade(?! max).*|velocidade ?(?:do )?vento(?: media)?": Meaning(
        "wind_speed", "wind", "m/s", 10.0
    ),
    "radiacao global.*": Meaning("ghi", "solar", "kJ/m2"),
    "temperatura (?:do ar|media).*|temp comp media|tempbulboseco": Meaning("temperature", None, "degC"),
}


def inmet(file: Delivery) -> Adapted:
    """Adapt INMET's yearly archives, and the downloads of today's BDMEP."""
    sheet, said = file.sheet, file.margins.said
    if not (code := said(r"codigo \(wmo\)|codigo estacao")):
        return None
    return sheet, Provider(
        "INMET",
        "INMET",
        code,
        said(r"esta\S+o|nome").title(),
        place_of(sheet, said("longitude"), said("latitude")),
        by_name(sheet, _INMET),
        clock=0,
        stamp="end",
        blank_nights=True,
    )


def bdmep(file: Delivery) -> Adapted:
    """Adapt the old BDMEP, whose daily files have two rows a day, and its others readings at three hours."""
    if "BDMEP" not in file.margins.text or file.sheet.column("estacao") is None:
        return None
    label = file.margins.after(r"^Esta\S+o *:(.*?)(?: - \w\w)? *\(OMM").title()
    meanings = by_name(file.sheet, _INMET)
    return file.sheet, Provider("INMET", "INMET", label=label, meanings=meanings, clock=0)


def ana(file: Delivery) -> Adapted:
    """Adapt ANA's flows. Of a month given raw and checked, or as means and as readings, the best is kept."""
    sheet = file.sheet
    if not {"EstacaoCodigo", "NivelConsistencia", "Data", "Vazao01"} <= set(sheet.names):
        return None
    frame = pd.DataFrame(sheet.body).set_axis(sheet.names, axis=1)
    rank = 2 * (frame["NivelConsistencia"] == "2") + (frame.get("MediaDiaria", "1") == "1")
    best = rank == rank.groupby([frame["EstacaoCodigo"], frame["Data"]]).transform("max")
    months = best & ~frame[best].duplicated(["EstacaoCodigo", "Data"]).reindex(frame.index, fill_value=True)
    notes = []
    if raw := int((months & (rank < 2)).sum()):
        notes.append(
            f"{sheet.path}: {raw} of {months.sum()} months are raw data (level 1); the others are checked."
        )
    kept = [n for n, name in enumerate(sheet.names) if re.fullmatch(r"EstacaoCodigo|Data|Vazao\d\d", name)]
    sheet = _each_month_once(sheet[np.flatnonzero(best)].only(kept), notes)
    meanings = {VALUE: Meaning("discharge", "hydro", "m3/s")}
    return sheet, Provider("ANA HidroWeb", "ANA HidroWeb", meanings=meanings, notes=tuple(notes))


def _each_month_once(sheet: Sheet, notes: list[str]) -> Sheet:
    """Merge the rows for one month: a day keeps the value on which they agree, and is otherwise a gap."""
    keys = [sheet.names.index(name) for name in ("EstacaoCodigo", "Data")]
    body, first = sheet.body.copy(), []
    for rows in pd.DataFrame(body[:, keys]).groupby([0, 1], sort=False).indices.values():
        first.append(rows[0])
        if rows.size > 1:
            given = [{cell.strip() for cell in cells} - {""} for cells in sheet.body[rows].T]
            body[rows[0]] = [min(cells) if len(cells) == 1 else "" for cells in given]
            notes.append(
                f"{sheet.path}, lines {' and '.join(map(str, sheet.lines[rows]))}: the month of "
                f"{body[rows[0], keys[1]]} is given more than once. The days on which the rows differ "
                f"({sum(len(each) > 1 for each in given)}) are gaps; delete the wrong row to keep them."
            )
    return replace(sheet, body=body)[np.sort(first)]


def ons(file: Delivery) -> Adapted:
    sheet = file.sheet
    if not {"din_instante", "val_gerhidraulica"} <= set(map(plain, sheet.names)):
        return None
    meanings = {name: meaning_of(name, "MW") for name in sheet.names if name.startswith("val_")}
    return sheet, Provider("ONS", "ONS", meanings=meanings, total="SIN")

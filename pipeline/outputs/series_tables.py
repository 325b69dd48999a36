"""Series of output as the tables that pandas, PyPSA and HOMER read."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from complemap import __version__
from complemap.grids.arrays import timeline_of
from complemap.grids.errors import InputError
from complemap.grids.timeline import Timeline
from complemap.metrics.names import distinct_names, slug
from complemap.metrics.time.holding import finest_shared, held_at, holding_note
from complemap.metrics.time.steps import describe
from complemap.outputs.tables import inert
from complemap.sources.inputs import steps_in

LONGEST_GAP, MOST_FILLED = 6 * 3600, 0.01  # seconds, and the share of the steps
FARTHEST_CLOCK = pd.Timedelta(hours=15)
_FLOATS = "%.7g"


@dataclass
class Sheets:
    """Sheets hold some files' text, and what a reader must know of them."""

    texts: dict[str, str] = field(default_factory=dict)  # by what follows the stem in each file's name
    clock: str = "UTC"
    notes: list[str] = field(default_factory=list)


def on_one_axis(series: Mapping[str, xr.DataArray]) -> tuple[pd.DataFrame, Timeline, list[str]]:
    """Put (time,) arrays on the steps of the finest, in the time that they share. Give those, and notes."""
    lines = {name: timeline_of(array) for name, array in series.items()}
    steps = {name: steps_in(line) for name, (line, _) in lines.items()}
    axis = finest_shared(list(steps.values()))
    if not axis.size:
        raise InputError(f"{', '.join(series)} have no time in common, so one table cannot hold them.")
    notes = ["The series are of a mean year, whose dates stand for any year."] * (axis.nature != "dated")
    columns = {}
    for name, (line, places) in lines.items():
        values = np.full(line.size, np.nan, np.float32)
        values[places] = series[name].values
        columns[name] = values[held_at(steps[name], axis)]
        notes += holding_note(name, steps[name], axis)
    table = pd.DataFrame(columns, pd.DatetimeIndex(axis.edges[:-1], name="time"))
    return table, Timeline(axis.start, axis.step, axis.size, climatology=axis.nature != "dated"), notes


def for_pandas(table: pd.DataFrame) -> Sheets:
    """Stamp in UTC, and leave gaps empty."""
    return Sheets({"": _csv(table, "Z")})


def for_pypsa(table: pd.DataFrame, axis: Timeline) -> Sheets:
    """Stamp without a zone, since snapshots take none, and fill short gaps."""
    table, notes = _filled(table, axis, "PyPSA")
    if axis.seconds != 3600:
        notes.append(f"The steps are {describe(axis.step)}: set the snapshot weightings to their hours.")
    return Sheets({"": _csv(table, "")}, "UTC", notes)


def for_homer(table: pd.DataFrame, axis: Timeline, offset: pd.Timedelta) -> Sheets:
    """Make a bare column of each source and whole year: 365 days from midnight on the local clock."""
    if 3600 % axis.seconds:
        raise InputError(
            f"HOMER takes steps of an hour or less, and the finest source is {describe(axis.step)}."
        )
    step, (table, notes) = pd.Timedelta(seconds=axis.seconds), _filled(table, axis, "HOMER")
    table = table.set_axis((table.index + offset).floor(step))
    years = {}
    for year in table.index.year.unique():
        wanted = pd.date_range(str(year), str(year + 1), freq=step, inclusive="left", name="time")
        lacking = wanted.difference(table.index)
        spare = lacking + pd.Timedelta(len(wanted) * step) * (
            1 if len(lacking) and lacking[0] == wanted[0] else -1
        )
        if len(lacking) * step <= FARTHEST_CLOCK and spare.isin(table.index).all():
            whole = pd.concat([table, table.loc[spare].set_axis(lacking)]).loc[wanted]
            years[year] = whole[(wanted.month != 2) | (wanted.day != 29)].rename_axis("time")
            notes += [
                f"{year} lacks {len(lacking)} steps on that clock, which come from the year's other end."
            ] * bool(len(lacking))
            notes += [f"29 February {year} is left out."] * (len(years[year]) < len(wanted))
    if not years:
        raise InputError(
            f"HOMER needs a whole calendar year, and the series run from {table.index[0]:%Y-%m-%d} to "
            f"{table.index[-1]:%Y-%m-%d}. Give a longer record, or choose another format."
        )
    hours, minutes = divmod(abs(offset) // pd.Timedelta(minutes=1), 60)
    zone = f"{'-' if offset < pd.Timedelta(0) else '+'}{hours:02}:{minutes:02}"
    texts = {"": _csv(pd.concat(years.values()), zone)}
    for name, stem in zip(table, distinct_names(map(slug, table)), strict=True):
        for year, own in years.items():
            texts[f"_{stem}_{year}"] = own[name].to_csv(
                header=False, index=False, float_format=_FLOATS, lineterminator="\n"
            )
    return Sheets(texts, f"UTC{zone}, without summer time", notes)


def _filled(table: pd.DataFrame, axis: Timeline, tool: str) -> tuple[pd.DataFrame, list[str]]:
    notes = []
    for name, gaps in table.isna().items():
        if gaps.any():
            longest = int(gaps.groupby((~gaps).cumsum()).sum().max())
            if longest * axis.seconds > LONGEST_GAP or gaps.mean() > MOST_FILLED:
                raise InputError(
                    f"{name} lacks {gaps.sum():,} of {gaps.size:,} steps, from "
                    f"{gaps.idxmax():%Y-%m-%d %H:%M}, and {tool} takes no gaps. Choose a period without "
                    "them, or the format csv."
                )
            notes.append(f"{gaps.sum():,} missing steps of {name} are filled from their neighbours.")
    return table.interpolate(limit_direction="both"), notes


def _titles(table: pd.DataFrame) -> list[str]:
    return [str(inert(name)) for name in distinct_names(["time", *table])]


def _csv(table: pd.DataFrame, zone: str) -> str:
    stamps = np.char.add(np.datetime_as_string(table.index.to_numpy(), "s"), zone)
    shown = table.set_axis(stamps).set_axis(_titles(table)[1:], axis=1)
    return str(shown.to_csv(index_label="time", float_format=_FLOATS, lineterminator="\n"))


def describe_columns(series: Mapping[str, xr.DataArray], clock: str) -> list[dict[str, Any]]:
    """Describe a table's columns in the terms of CSV on the Web, the W3C's standard."""
    time = {"titles": "time", "datatype": "datetime", "dc:description": f"the start of the step, in {clock}"}
    return [time] + [
        {"titles": title, "datatype": "number", "schema:unitText": str(array.attrs.get("units") or "unknown")}
        | {"dc:description": str(array.attrs.get("long_name", "output"))}
        for title, array in zip(_titles(pd.DataFrame(columns=list(series)))[1:], series.values(), strict=True)
    ]


def describe_group(
    tables: list[dict[str, Any]], series: Mapping[str, xr.DataArray], notes: list[str]
) -> dict[str, Any]:
    """Describe some tables of the same sources."""
    synthetic = any(array.attrs.get("synthetic") == "true" for array in series.values())
    credits = dict.fromkeys(array.attrs["credit"] for array in series.values() if array.attrs.get("credit"))
    return {
        "@context": "http://www.w3.org/ns/csvw",
        "dc:creator": f"complemap {__version__}",
        "dc:source": "; ".join(credits),
        "notes": ["The data is synthetic."] * synthetic + notes,
        "tables": tables,
    }


def checksum(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()

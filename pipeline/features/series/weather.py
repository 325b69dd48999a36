"""Columns of wind speed, irradiance and flow: told from output, and turned into it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from complemap.features.series.columns import Column
from complemap.grids.compiled import Field
from complemap.grids.cube import UNITS
from complemap.grids.errors import InputError
from complemap.grids.kinds import KIND_OF
from complemap.grids.models import wind
from complemap.grids.readers.units import conversion
from complemap.grids.station import Station
from complemap.grids.tables import Table
from complemap.grids.tables.dates import plain
from complemap.grids.tables.meanings import Meaning, is_output
from complemap.grids.tables.stations import companions_of, in_si, second_height, with_exponent
from complemap.grids.tables.units import measures_no_resource, unknown_units
from complemap.grids.timeline import Timeline
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import Times
from complemap.sources.stations import station_weather
from complemap.stages.opening import table_of
from complemap.stages.power import hydro_power, solar_power, wind_power
from complemap.study.schema import SourceTable

_POWER = {"wind": wind_power, "solar": solar_power, "hydro": hydro_power}
_SPEED_WORDS = re.compile(r"speed|veloc|vitesse|geschw|(?<![a-z])(ws|wspd|sfcwind)\d*m?(?![a-z])")
_DEFAULTS = SourceTable(files=["table"])


@dataclass(frozen=True)
class Output:
    values: Field
    units: str | None
    method: str  # a whole sentence
    companions: tuple[str, ...] = ()  # the other quantities that went into it


def weather_in(column: Column, source: Source) -> str | None:
    """Name the quantity of a column that is not output, by its unit or else its name."""
    units, named = source.units, column.table.meaning(column.place).quantity
    if is_output(units) or measures_no_resource(units):
        return None
    if units is None:
        speed = _SPEED_WORDS.search(plain(column.header))  # "wind" alone is as often a capacity factor
        fits = ["wind_speed"] if speed else [named] if named in ("ghi", "discharge") else []
    else:
        fits = [quantity for quantity in KIND_OF if quantity != "power" and conversion(units, quantity)]
        if named != "wind_speed" and re.search("^[mc]m|d|mon|y", units.replace("second", "")):  # runoff
            fits = [quantity for quantity in fits if quantity != "wind_speed"]
        if source.kind != "hydro":
            fits = [quantity for quantity in fits if quantity != "runoff"]
    return next((quantity for quantity in fits if source.kind in ("power", KIND_OF[quantity])), None)


def station_of(
    column: Column,
    source: Source,
    values: Floats,
    quantity: str | None,
    times: Mapping[Table, Times],
    keys: Mapping[str, Any],
) -> Station:
    """Make a station of a column. `times` has the stamps of each table's rows, on the source's clock.

    `keys` are those of its model, and may give its height and ask for its shear.
    """
    table, steps, meaning = column.table, source.steps, column.table.meaning(column.place)
    keyed = table_of(source.kind, None, keys, [*SourceTable.model_fields]) if keys else _DEFAULTS
    meaning = replace(
        meaning,
        quantity=quantity or meaning.quantity,
        units=source.units,
        height=keyed.height or meaning.height,
    )
    start = steps.start
    if table.within_days and table.offsets is not None:
        start += table.times[0] - table.offsets[0] - times[table][0]
    timeline = Timeline(start, steps.step, steps.size, observed=table.stamps.observed)
    series = {"power": values.astype(np.float32)}
    if quantity and source.units:
        series = {quantity: _si(values, Meaning(quantity, units=source.units), timeline)}
    elif quantity == "wind_speed":  # every usual unit of speed stays within the limits of m/s
        series = {quantity: series["power"]}
    companions = companions_of(table, meaning) if "ghi" in series and _is_the_only_ghi(column) else {}
    if "wind_speed" in series and keyed.shear != "log_law" and meaning.height:
        companions = second_height(table, column.place, meaning, keyed.hub_height)
    if companions:
        stamps = np.concatenate([times[each] for each in column.tables])
        places = np.searchsorted(steps.edges, stamps, side="right") - 1
        inside = (places >= 0) & (places < steps.size)
        for place, companion in companions.items():
            row = np.full(steps.size, np.nan)
            row[places[inside]] = np.concatenate([each.values(place) for each in column.tables])[inside]
            if companion.quantity == "shear":
                series["shear"] = with_exponent(row, companion, series["wind_speed"], meaning.height)
            else:
                series[str(companion.quantity)] = _si(row, companion, timeline)
    return Station(
        source.name,
        table.place,
        timeline,
        series,
        UNITS.get(next(iter(series)), source.units or ""),
        tuple(each.path for each in column.tables),
        height=meaning.height,
        utc=table.offsets is not None or not table.within_days,
        kind=source.kind,
    )


def _si(values: Floats, meaning: Meaning, timeline: Timeline) -> Field:
    return in_si(values, meaning, timeline, np.arange(timeline.size)).astype(np.float32)


def _is_the_only_ghi(column: Column) -> bool:
    table = column.table
    return [place for place in table.columns if table.meaning(place).quantity == "ghi"] == [column.place]


def output_of(
    column: Column, source: Source, station: Station, quantity: str, simplified: bool, keys: Mapping[str, Any]
) -> Output:
    """Convert by a study's model, with these keys, if the table allows; else by Rosa's eq. 2, 4 or 6."""
    lack = "" if simplified else _lack(column, source, station, quantity)
    if keys and (simplified or lack):
        raise InputError(
            f"{source.name} cannot take --set {source.kind}.{next(iter(keys))}, as "
            f"{lack or 'model=rosa has no keys'}."
        )
    if not simplified and not lack:
        output = _POWER[source.kind](
            station_weather([station]), **{k: v for k, v in keys.items() if k != "height"}
        )
        method = f"The weather became the {output.long_name}." if keys else _method(station, quantity)
        if quantity in ("wind_speed", "ghi") or not output.isnull().all():
            return Output(output.values[:, 0], output.units, method, _companions_read(station))
        lack = "the river is dry for most of the time"
    values, why = np.maximum(station.series[station.quantity], 0), f", as {lack}" * bool(lack)
    units = station.units if source.units else None
    if quantity == "wind_speed":
        return Output(
            values**3,
            "m3 s-3" if units else "speed cubed",
            f"Wind output is the cube of the speed (Rosa eq. 2){why}.",
        )
    if quantity == "ghi":
        return Output(values, units, f"Solar output is proportional to irradiance (Rosa eq. 6){why}.")
    return Output(values, units, f"Hydro output is proportional to flow (Rosa eq. 4){why}.")


def _companions_read(station: Station) -> tuple[str, ...]:
    """Name what a panel takes: the temperature, and the first part of the light that fixes the beam."""
    parts = ("direct", "diffuse", "dni") if station.timeline.seconds < 86400 else ("direct", "diffuse")
    beam = [part for part in parts if part in station.series][:1]
    return tuple(quantity for quantity in ("temperature", *beam) if quantity in station.series)


def companion_places(column: Column, output: Output) -> list[int]:
    """Give the places of the other columns of its table that went into a column's output."""
    found = companions_of(column.table, column.table.meaning(column.place)) if output.companions else {}
    return [place for place, meaning in found.items() if meaning.quantity in output.companions]


def _lack(column: Column, source: Source, station: Station, quantity: str) -> str:
    if source.units is None:
        odd = unknown_units(column.header)
        return f'"{odd}" is no known unit' if odd else "no unit is stated"
    if quantity == "wind_speed" and (station.height or 0) <= wind.TERRAINS["farmland"]:
        return 'no height is stated, such as "wind speed 10 m (m/s)"'
    if quantity != "ghi":
        return ""
    if column.table.meaning(column.place).quantity != "ghi":
        return "the header does not call it global irradiance"
    if station.place is None:
        return "the table has no coordinates"
    return "" if station.utc else "the table names no time zone"


def _method(station: Station, quantity: str) -> str:
    if quantity == "ghi":
        heat = "with" if "temperature" in station.series else "without"
        return (
            f"Irradiance became the gross capacity factor of a PV panel tilted by latitude, {heat} heat loss."
        )
    if quantity == "wind_speed":
        spread = f", with Weibull k = {shape:g}" if (shape := wind.weibull_shape(station.timeline)) else ""
        return (
            f"Wind speed at {station.height:g} m became the gross capacity factor of the IEC class 2 turbine "
            f"at {_DEFAULTS.hub_height:g} m, over a roughness of {wind.TERRAINS['farmland']:g} m{spread}."
        )
    return (
        "Flow became the gross capacity factor of a run-of-river plant, sized for the flow that is exceeded "
        f"{_DEFAULTS.exceedance:.0%} of the time."
    )

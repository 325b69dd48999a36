"""The keys of a solar source, bound to its model."""

from dataclasses import replace
from pathlib import Path

from complemap.grids.errors import InputError
from complemap.grids.models.solar import is_by_day
from complemap.sources.inputs import Input
from complemap.sources.models import Solar


def bind_solar(source: Input, base: Path) -> Input:
    table, cubes, notes = source.table, dict(source.cubes), list(source.notes)
    plane = "tilted by latitude" if table.tilt is None else f"tilted {table.tilt:g}°"
    if table.tracking != "fixed":
        _require_trackable(source)
        plane = "on single-axis trackers"
    elif table.tilt is None:
        notes.append("The tilt is each cell's latitude, within 10 to 40 degrees. Set tilt to change it.")
    if table.model == "irradiance":
        cubes.pop("temperature", None)
    elif "temperature" not in cubes:
        notes.append("The files give no air temperature, so PV output has no heat loss.")
    label, units = (
        (f"PV capacity factor, {plane}", "1") if table.model == "pv" else (f"irradiance, {plane}", "W m-2")
    )
    return replace(source, cubes=cubes, model=Solar(label, units, table), notes=tuple(notes))


def _require_trackable(source: Input) -> None:
    table, where = source.table, f"under [sources.{source.name}]"
    if fixed := next((key for key in ("tilt", "azimuth") if getattr(table, key) is not None), None):
        raise InputError(
            f"{fixed} {where} has no effect with tracking, whose axis is level and runs from north to south. "
            "Remove one."
        )
    if is_by_day(source.timeline):
        raise InputError(
            f"tracking {where} follows the sun through the day, and the files hold means of whole days or "
            "months. Give hourly files, or remove it."
        )

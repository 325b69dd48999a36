"""The keys of a solar source, bound to its model."""

from dataclasses import replace
from pathlib import Path

from complemap.sources.inputs import Input
from complemap.sources.models import Solar


def bind_solar(source: Input, base: Path) -> Input:
    table, cubes, notes = source.table, dict(source.cubes), list(source.notes)
    if table.tilt is None:
        notes.append("The tilt is each cell's latitude, within 10 to 40 degrees. Set tilt to change it.")
    if table.model == "irradiance":
        cubes.pop("temperature", None)
    elif "temperature" not in cubes:
        notes.append("The files give no air temperature, so PV output has no heat loss.")
    plane = "tilted by latitude" if table.tilt is None else f"tilted {table.tilt:g}°"
    label, units = (
        (f"PV capacity factor, {plane}", "1") if table.model == "pv" else (f"irradiance, {plane}", "W m-2")
    )
    return replace(source, cubes=cubes, model=Solar(label, units, table), notes=tuple(notes))

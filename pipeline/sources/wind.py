"""The keys of a wind source, bound to its model and its roughness."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.grids import readers
from complemap.grids.errors import InputError, suggestion
from complemap.grids.models import wind
from complemap.grids.models.turbines import power_curve, turbine_names
from complemap.sources.inputs import Input
from complemap.sources.models import Wind
from complemap.sources.roughness import require_smooth, with_land_cover

DEFAULT_ROUGHNESS = wind.TERRAINS["farmland"]


def bind_wind(source: Input, base: Path) -> Input:
    table, height = source.table, source.main.height
    assert height is not None
    source, roughness = _with_roughness(source, height, base)
    shape = table.weibull_shape or wind.weibull_shape(source.timeline)
    notes = list(source.notes)
    if shape and not table.weibull_shape and not table.pattern_factor:
        notes.append(
            f"Speeds within a step are taken to be Weibull, with k = {shape:g}. Set "
            "weibull_shape to change it."
        )
    if source.main.vector_mean:
        notes.append(
            "The speed is the length of a mean (u, v). That is below the mean speed, by a share that changes "
            "with the season, so output and indices are fair only in steady winds. Use a "
            "scalar speed if you can."
        )
    label, units, curve = "power density", "W m-2", None
    files: tuple[Path, ...] = ()
    if table.model == "turbine":
        path = base / table.turbine
        bundled = table.turbine in turbine_names() or not (path.suffix.lower() == ".csv" or path.is_file())
        curve = power_curve(table.turbine if bundled else path)
        label, units, files = (
            f"capacity factor of the {_curve_name(curve.name)} turbine",
            "1",
            () if bundled else (path,),
        )
    model = Wind(
        f"{label} at {table.hub_height:g} m",
        units,
        height,
        table.hub_height,
        roughness,
        shape,
        curve,
        table.pattern_factor,
    )
    filled = source.table.model_copy(update={"height": height, "weibull_shape": shape})
    return replace(
        source, table=filled, model=model, notes=tuple(notes), other_files=(*source.other_files, *files)
    )


def _curve_name(name: str) -> str:
    return name.replace("iec_class_", "IEC class ")


def _with_roughness(source: Input, height: float, base: Path) -> tuple[Input, float]:
    """Give the source the cubes or the map of its roughness, and the length (m) for when it has none."""
    given, where = source.table.roughness, f"under [sources.{source.name}]"
    alone = replace(source, cubes={"wind_speed": source.main})
    heights = {each.height for each in source.network.stations} if source.network else {height}
    level = heights == {source.table.hub_height} and source.table.atlas_height in (None, height)
    if source.table.land_cover is not None:
        covered = with_land_cover(alone, base / source.table.land_cover, base)
        return (_unused(alone, "land_cover") if level else covered), np.nan
    if isinstance(given, str) and given.lower() not in wind.TERRAINS:
        if not (base / given).exists():
            hint = suggestion(given, wind.TERRAINS) or f" The terrains are {', '.join(wind.TERRAINS)}."
            raise InputError(f'roughness = "{given}" {where} is neither a terrain nor a file.{hint}')
        if source.network:
            raise InputError(f"roughness {where} cannot be a raster for a table. Give metres or a terrain.")
        if level:
            return _unused(alone, "roughness"), np.nan
        return replace(alone, maps={"roughness": readers.read_map(base / given)}), np.nan
    length = wind.TERRAINS[given.lower()] if isinstance(given, str) else given or DEFAULT_ROUGHNESS
    require_smooth(source, length, f"roughness {where}")
    if given is not None or level:
        return alone, length
    if "roughness" in source.cubes:
        return source, np.nan
    note = f"The files give no roughness, so it is {length} m (open farmland). Set roughness to change it."
    table = source.table.model_copy(update={"roughness": length})
    return replace(alone, table=table, notes=(*source.notes, note)), length


def _unused(source: Input, key: str) -> Input:
    note = f"{key} has no effect, as the speeds are already at the hub's height."
    return replace(source, notes=(*source.notes, note))

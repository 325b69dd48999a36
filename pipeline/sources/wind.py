"""The keys of a wind source, bound to its model and its roughness."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.grids import readers
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError, suggestion
from complemap.grids.models import wind
from complemap.grids.models.turbine_library import find_turbine, library, typical_turbine
from complemap.grids.models.turbines import PowerCurve, power_curve
from complemap.sources.inputs import Input
from complemap.sources.models import Wind
from complemap.sources.roughness import require_smooth, with_land_cover
from complemap.sources.stations import named

DEFAULT_ROUGHNESS = wind.TERRAINS["farmland"]


def bind_wind(source: Input, base: Path) -> Input:
    table, height = source.table, source.main.height
    assert height is not None
    cubes, level = dict(source.cubes), _is_level(source)
    shear = cubes.pop("shear", None)
    source, roughness = _with_roughness(replace(source, cubes=cubes), level, base)
    source = _with_shear(source, shear, level)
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
        curve, files = _curve(source, base)
        label, units = f"capacity factor of the {curve.name.replace('iec_class_', 'IEC class ')} turbine", "1"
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


def _curve(source: Input, base: Path) -> tuple[PowerCurve, tuple[Path, ...]]:
    """Give a source's power curve, and its file if it is the user's own."""
    given = source.table.turbine
    if isinstance(given, str) and given not in library():
        path = base / given
        if path.suffix.lower() == ".csv" or path.is_file():
            return power_curve(path), (path,)
    try:
        turbine = find_turbine(given) if isinstance(given, str) else typical_turbine(**given.model_dump())
    except InputError as error:
        raise InputError(f"turbine under [sources.{source.name}]: {error}") from None
    return power_curve(turbine), ()


def _with_shear(source: Input, shear: Cube | None, level: bool) -> Input:
    """Give the source the cube of its shear, if it asks for that. Say so if it could."""
    table, notes = source.table, source.notes
    if table.shear == "log_law":
        advice = (
            'The files have the wind at two heights, from which shear = "two_heights" finds it at the hub.'
        )
        return replace(source, notes=(*notes, advice)) if shear and not level else source
    if shear is None:
        raise InputError(
            f'shear = "two_heights" under [sources.{source.name}] needs the same kind of speed at two stated '
            f"heights, and {source.main.files[0].name} has it only at {source.main.height:g} m. Add another "
            "height, or remove the key."
        )
    if level:
        return _unused(source, "shear")
    other = "the next height" if shear.height == source.main.height else f"{shear.height:g} m"
    note = (
        f"The shear at each step is from {source.main.height:g} m and {other}; in a calm, the log law holds."
    )
    if source.network and (lone := [s.name for s in source.network.stations if "shear" not in s.series]):
        note += f" It also holds at the stations with one height: {named(lone)}."
    return replace(source, cubes=source.cubes | {"shear": shear}, notes=(*notes, note))


def _is_level(source: Input) -> bool:
    """Tell whether the speeds are at the hub's height, and at the atlas's."""
    heights = {each.height for each in source.network.stations} if source.network else {source.main.height}
    return heights == {source.table.hub_height} and source.table.atlas_height in (None, *heights)


def _with_roughness(source: Input, level: bool, base: Path) -> tuple[Input, float]:
    """Give the source the cubes or the map of its roughness, and the length (m) for when it has none."""
    given, where = source.table.roughness, f"under [sources.{source.name}]"
    alone = replace(source, cubes={"wind_speed": source.main})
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

"""A study's sources, opened: their cubes, their model, and what was assumed."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from complemap.grids import readers, wind
from complemap.grids.cube import Cube, Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.timeline import Timeline
from complemap.grids.turbines import power_curve, turbine_names
from complemap.metrics.settings import Source
from complemap.metrics.steps import Period, Steps
from complemap.models import Hydro, Model, Solar, Wind
from complemap.study import MODELS, SourceTable

DEFAULT_ROUGHNESS = wind.TERRAINS["farmland"]
KINDS: dict[str, Kind] = {
    "wind_speed": "wind",
    "ghi": "solar",
    "runoff": "hydro",
    "discharge": "hydro",
    "power": "power",
}


@dataclass(frozen=True)
class Input:
    name: str
    table: SourceTable  # with its kind and model filled in
    cubes: dict[str, Cube]  # by quantity, the main one first
    model: Model
    maps: dict[str, Cube] = field(default_factory=dict)  # what does not change with time
    other_files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    first: int = 0  # the steps of the cubes that the study uses
    last: int | None = None

    @property
    def main(self) -> Cube:
        return next(iter(self.cubes.values()))

    @property
    def timeline(self) -> Timeline:
        assert self.main.timeline is not None
        return self.main.timeline[self.first : self.last]

    @property
    def source(self) -> Source:
        """As the indices see it."""
        line = self.timeline
        steps = Steps(line.start, line.step, line.size, "climatology" if line.climatology else "dated")
        return Source(self.name, steps, str(self.table.kind), self.model.units)

    @property
    def files(self) -> tuple[Path, ...]:
        cubes = (*self.cubes.values(), *self.maps.values())
        return tuple(dict.fromkeys([*(file for cube in cubes for file in cube.files), *self.other_files]))

    @property
    def keys(self) -> dict[str, Any]:
        """Those that its model reads, with their defaults."""
        return self.table.model_dump(include=set(MODELS[str(self.table.kind)][self.table.model]))

    def within(self, period: Period) -> "Input":
        if self.timeline.climatology:
            return self
        part = self.source.steps.within(period)
        return replace(self, first=self.first + part.start, last=self.first + part.stop)


def open_source(name: str, table: SourceTable, base: Path) -> Input:
    key = f"sources.{name}"
    kind = table.kind or _kind_from(name, table)
    overrides = readers.Overrides(table.variable, table.units, table.height, table.stamp)
    paths = readers.expand(table.files, base)
    cubes = readers.read_source(paths, kind, overrides, key=key, hub_height=table.hub_height)
    main = next(iter(cubes.values()))
    if main.timeline is None:
        raise InputError(
            f"{main.files[0]} is one map with no time, and complementarity needs a series. "
            f"Give files with months, seasons or finer steps under [{key}]."
        )
    table = _with_model(table, KINDS[main.quantity], key)
    opened = Input(name, table, cubes, Model("output", main.units))
    bind = {"wind": _wind, "solar": _solar, "hydro": _hydro}.get(str(table.kind))
    opened = bind(opened, base) if bind else opened
    read = [note for cube in (*opened.cubes.values(), *opened.maps.values()) for note in cube.notes]
    return replace(opened, notes=tuple(f"{name}: {note}" for note in dict.fromkeys([*read, *opened.notes])))


def _kind_from(name: str, table: SourceTable) -> Kind | None:
    kinds: tuple[Kind, ...] = get_args(Kind)
    by_model = (kind for kind in kinds if table.model and table.model in MODELS[kind])
    return next((kind for kind in kinds if kind == name.lower()), None) or next(by_model, None)


def _with_model(table: SourceTable, kind: Kind, key: str) -> SourceTable:
    """A key that the model would not read is refused: its writer expects an effect."""
    models = MODELS[kind]
    model: str | None = table.model
    model = model or next(iter(models))
    if model not in models:
        fix = f"Use {' or '.join(map(str, models))}." if kind != "power" else "Remove the key."
        raise InputError(f'model = "{model}" under [{key}] is not for a {kind} source. {fix}')
    given = table.model_dump(exclude_defaults=True)
    if unread := [name for name in given if name not in models[model]]:
        others = [other for other, keys in models.items() if unread[0] in keys]
        fix = f'Remove it, or set model = "{others[0]}".' if others else "Remove it."
        raise InputError(f"{unread[0]} under [{key}] has no effect on a {model or kind} source. {fix}")
    return table.model_copy(update={"kind": kind, "model": model})


def _wind(source: Input, base: Path) -> Input:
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
    return replace(source, table=filled, model=model, notes=tuple(notes), other_files=files)


def _curve_name(name: str) -> str:
    return name.replace("iec_class_", "IEC class ")


def _with_roughness(source: Input, height: float, base: Path) -> tuple[Input, float]:
    """The source with the cubes or the map that give its roughness, and the number for when none does."""
    given, where = source.table.roughness, f"under [sources.{source.name}]"
    alone = replace(source, cubes={"wind_speed": source.main})
    if isinstance(given, str) and given.lower() not in wind.TERRAINS:
        if not (base / given).exists():
            hint = suggestion(given, wind.TERRAINS) or f" The terrains are {', '.join(wind.TERRAINS)}."
            raise InputError(f'roughness = "{given}" {where} is neither a terrain nor a file.{hint}')
        maps = {} if height == source.table.hub_height else {"roughness": readers.read_map(base / given)}
        return replace(alone, maps=maps), np.nan
    length = wind.TERRAINS[given.lower()] if isinstance(given, str) else given or DEFAULT_ROUGHNESS
    require_smooth(source, length, f"roughness {where}")
    if given is not None or height == source.table.hub_height:
        return alone, length
    if "roughness" in source.cubes:
        return source, np.nan
    note = f"The files give no roughness, so it is {length} m (open farmland). Set roughness to change it."
    return replace(alone, table=source.table.model_copy(update={"roughness": length}), notes=(note,)), length


def require_smooth(source: Input, roughness: float, what: str) -> None:
    """The log law holds only above the roughness length."""
    heights = {"measuring height": source.main.height or np.inf, "hub height": source.table.hub_height}
    for name, height in heights.items():
        if roughness >= height:
            raise InputError(
                f"{what} reaches {roughness:g} m, which is not below the {name} of {height:g} "
                "m, so the log law "
                f"fails. Give a roughness length in metres under [sources.{source.name}], such "
                "as 0.03 for farmland."
            )


def _solar(source: Input, base: Path) -> Input:
    table, cubes, notes = source.table, dict(source.cubes), []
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


def _hydro(source: Input, base: Path) -> Input:
    table, routed = source.table, source.main.quantity == "discharge"
    flow, units = ("river discharge", "m3 s-1") if routed else ("local runoff", "mm d-1")
    notes: tuple[str, ...] = (
        () if routed else ("The flow is each cell's own runoff, not the river that passes through it.",)
    )
    if table.head is not None and not routed:
        raise InputError(
            f"head under [sources.{source.name}] needs discharge in m3/s, but the files hold "
            "runoff. Remove it."
        )
    if table.head is None and "efficiency" in table.model_dump(exclude_defaults=True):
        raise InputError(
            f"efficiency under [sources.{source.name}] has no effect without head. Set head in metres."
        )
    if not routed and (table.design_flow or table.environmental_flow):
        notes += ("design_flow and environmental_flow are read in mm/day, as the files hold runoff.",)
    if table.model == "run_of_river":
        flow, units = f"run-of-river capacity factor on {flow}", "1"
    elif table.head is not None:
        flow, units = f"power of {flow} at a head of {table.head:g} m", "W"
    return replace(source, model=Hydro(flow, units, table), notes=notes)

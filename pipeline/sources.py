"""A study's sources, opened and bound to the model of their kind."""

from dataclasses import replace
from pathlib import Path
from typing import get_args

from complemap.grids import readers
from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.hydro_source import bind_hydro
from complemap.inputs import Input
from complemap.models import Model
from complemap.solar_source import bind_solar
from complemap.study import MODELS, NEEDS, SourceTable
from complemap.wind_source import bind_wind

__all__ = ["Input", "open_source"]

KINDS: dict[str, Kind] = {
    "wind_speed": "wind",
    "ghi": "solar",
    "runoff": "hydro",
    "discharge": "hydro",
    "power": "power",
}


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
    if table.atlas is not None:
        from complemap.atlases import with_atlas

        opened = with_atlas(opened, base / table.atlas)
    bind = {"wind": bind_wind, "solar": bind_solar, "hydro": bind_hydro}.get(str(table.kind))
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
    for name, needed in NEEDS.items():
        if name in given and needed not in given:
            raise InputError(
                f"{name} under [{key}] has no effect without {needed}. Set {needed} to a raster."
            )
    return table.model_copy(update={"kind": kind, "model": model})

"""A study's sources, opened and bound to the model of their kind."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from complemap.grids import readers
from complemap.grids.arrays import cube_of
from complemap.grids.cube import Cube, Kind
from complemap.grids.errors import InputError
from complemap.grids.kinds import COST_KEYS, GRID_KEYS, KIND_OF, NEEDS, SOURCE_KINDS
from complemap.grids.tables import is_table
from complemap.sources.atlases import with_atlas
from complemap.sources.hydro import bind_hydro
from complemap.sources.inputs import Input, Network
from complemap.sources.losses import with_losses
from complemap.sources.models import Model
from complemap.sources.solar import bind_solar
from complemap.sources.stations import read_network
from complemap.sources.targets import with_target
from complemap.sources.wind import bind_wind
from complemap.study.schema import TABLE_KEYS, SourceTable


def open_input(
    name: str, table: SourceTable, base: Path, headers: readers.Headers | None = None, net: bool = False
) -> Input:
    cubes, network = open_cubes(name, table, base, headers)
    return bind_source(name, table, cubes, base, network, net)


def open_cubes(
    name: str, table: SourceTable, base: Path, headers: readers.Headers | None = None
) -> tuple[dict[str, Cube], Network | None]:
    """Open a source's weather by quantity, as lazy cubes in SI units, and its stations if it is of tables."""
    key = f"sources.{name}"
    kind = _kind_of(name, table)
    kind = "power" if kind == "demand" else kind  # it is read as output is
    paths = readers.expand(table.files, base)
    network = None
    if _is_tabular(paths, table, key):
        try:
            network = read_network(paths, kind, table, key)
        except InputError as error:
            raise InputError(error.note.under(key)) from error
        files = tuple(dict.fromkeys(file for station in network.stations for file in station.files))
        cubes = {str(name): replace(cube_of(array), files=files) for name, array in network.weather.items()}
    else:
        overrides = readers.Overrides(table.variable, table.units, table.height, table.stamp)
        cubes = readers.read_source(
            paths, kind, overrides, key=key, hub_height=table.hub_height, headers=headers
        )
    main = next(iter(cubes.values()))
    if main.timeline is None:
        raise InputError(
            f"{main.files[0]} is one map with no time, and complementarity needs a series. "
            f"Give files with months, seasons or finer steps under [{key}]."
        )
    if table.credit:
        cubes = {quantity: replace(cube, credit=table.credit) for quantity, cube in cubes.items()}
    return cubes, network


def bind_source(
    name: str,
    table: SourceTable,
    cubes: dict[str, Cube],
    base: Path,
    network: Network | None = None,
    net: bool = False,
) -> Input:
    """Bind cubes to their model. This reads other files, such as a power curve, and no value of the cubes.

    `net` gives a model its usual losses, unless it has its own.
    """
    key, main = f"sources.{name}", next(iter(cubes.values()))
    load = _kind_of(name, table) == "demand"
    table = _with_model(table, "demand" if load else KIND_OF[main.quantity], key)
    opened = Input(name, table, cubes, Model("load" if load else "output", main.units), network=network)
    if table.atlas is not None:
        opened = with_atlas(opened, base / table.atlas)
    bind = {"wind": bind_wind, "solar": bind_solar, "hydro": bind_hydro}.get(str(table.kind))
    opened = with_losses(with_target(bind(opened, base) if bind else opened, base), net)
    read = [note for cube in (*opened.cubes.values(), *opened.maps.values()) for note in cube.notes]
    notes = dict.fromkeys([*read, *opened.notes])
    return replace(opened, notes=tuple(f"{name}: {note}" for note in notes))


def provided_kind(name: str, table: SourceTable, offered: Collection[Kind]) -> Kind:
    """Find the kind to ask of a provider. Keys that would have no effect are refused before any download."""
    key, kind = f"sources.{name}", _kind_of(name, table)
    if kind is None or kind not in offered:
        raise InputError(
            f'provider = "{table.provider}" has {" and ".join(offered)}. Set kind or files under [{key}].'
        )
    if unread := _given_among(table, (*TABLE_KEYS, "variable", "units", "stamp", "height")):
        raise InputError(f"{unread} under [{key}] is for your own files, not a provider's. Remove it.")
    _with_model(table.model_copy(update={"provider": None, "level": None}), kind, key)
    return kind


def tables_among(paths: list[Path]) -> list[Path]:
    return [path for path in paths if path.is_file() and is_table(path)]


def _is_tabular(paths: list[Path], table: SourceTable, key: str) -> bool:
    """Tell whether the files are tables. Refuse a mix with grids, and the keys of the one on the other."""
    found = tables_among(paths)
    if found and len(found) < len(paths):
        other = next(path for path in paths if path not in found)
        raise InputError(
            f"[{key}] has a table, {found[0].name}, and also {other.name}. Give one or the other."
        )
    if unread := _given_among(table, GRID_KEYS if found else TABLE_KEYS):
        fix = {"variable": "Use columns.", "columns": "Use variable."}.get(unread, "Remove it.")
        raise InputError(f"{unread} under [{key}] has no effect on {'a table' if found else 'a grid'}. {fix}")
    return bool(found)


def _kind_of(name: str, table: SourceTable) -> Kind | None:
    """Tell a source's kind from its key, else its name, else its model."""
    named = SOURCE_KINDS.get(table.kind or ("demand" if name.lower() == "load" else name.lower()))
    by_model = (kind.name for kind in SOURCE_KINDS.values() if table.model and table.model in kind.models)
    return named.name if named else next(by_model, None)


def _given_among(table: SourceTable, keys: Iterable[str]) -> str | None:
    """Find the first of these keys that is set to other than its default."""
    given = table.model_dump(exclude_defaults=True)
    return next((key for key in keys if key in given), None)


def _with_model(table: SourceTable, kind: Kind, key: str) -> SourceTable:
    """Set the kind and model. Refuse a key that the model would not read: its writer expects an effect."""
    models = SOURCE_KINDS[kind].models
    model: str | None = table.model
    model = model or next(iter(models))
    if model not in models:
        fix = f"Use {' or '.join(map(str, models))}." if None not in models else "Remove the key."
        raise InputError(f'model = "{model}" under [{key}] is not for a {kind} source. {fix}')
    given = table.model_dump(exclude_defaults=True)
    read = *models[model], *TABLE_KEYS, *COST_KEYS * (kind != "demand")
    if unread := [name for name in given if name not in read]:
        others = [other for other, keys in models.items() if unread[0] in keys]
        fix = f'Remove it, or set model = "{others[0]}".' if others else "Remove it."
        raise InputError(f"{unread[0]} under [{key}] has no effect on a {model or kind} source. {fix}")
    for name, needed in NEEDS.items():
        if name in given and needed not in given:
            raise InputError(
                f"{name} under [{key}] has no effect without {needed}. Set {needed} to a raster."
            )
    return table.model_copy(update={"kind": kind, "model": model})

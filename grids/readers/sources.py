"""The cubes that a source needs, picked from whatever its files hold."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from complemap.grids.cube import Cube, Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.field import Field, Layout
from complemap.grids.geo.crs import LONLAT
from complemap.grids.providers import identify
from complemap.grids.quantities import COMPANIONS
from complemap.grids.readers.catalogue import Catalogue, Entry, Headers, read_catalogue
from complemap.grids.readers.lazy import Sum
from complemap.grids.readers.overrides import Overrides
from complemap.grids.readers.padding import Padding, Unpadded
from complemap.grids.readers.series import Series, read_series, read_timeless
from complemap.grids.readers.totals import DECLARED
from complemap.grids.readers.units import conversion
from complemap.grids.readers.variables import KINDS
from complemap.grids.readers.wind import read_shear, read_speed

NO_OVERRIDES = Overrides()


def read_source(
    paths: Sequence[Path],
    kind: Kind | None,
    overrides: Overrides = NO_OVERRIDES,
    *,
    key: str = "sources.wind",
    hub_height: float = 100.0,
    headers: Headers | None = None,
) -> dict[str, Cube]:
    """Read a source's cubes by quantity: the main one, then its companions on the same time steps.

    With no `kind`, the files must hold just one. `key` names the source's table in messages.
    """
    catalogue = read_catalogue(paths, headers)
    kind = kind or _only_kind(catalogue, overrides, key)
    main = _main(catalogue, kind, overrides, key, hub_height)
    companions = []
    groups = COMPANIONS.get(kind, ())
    if isinstance(main.values, Sum) and kind == "solar":  # with both parts, a run need not read one twice
        groups = (("direct",), ("diffuse",), *groups[1:])
    for group in groups:
        found, notes = _companion(catalogue, group, main, Overrides(stamp=overrides.stamp), key)
        companions += found
        main = main.noting(*notes)
    if kind == "wind" and (shear := read_shear(catalogue, main, overrides, key, hub_height)):
        companions.append(shear)
    return {series.quantity: series.cube() for series in _unpadded(main, companions)}


def _unpadded(main: Series, companions: list[Series]) -> list[Series]:
    """Mask cells that are always 0. Wind never is, nor is the sun for a day outside the polar night."""
    line, axes = main.timeline, main.axes
    assert line is not None
    days = line.size * line.seconds / 86400
    sunlit = days > 200 or (days >= 1 and axes.crs == LONLAT and abs(axes.y).max() < 60)
    if main.quantity != "wind_speed" and (
        main.quantity != "ghi" or not sunlit or isinstance(main.values, Sum)
    ):
        return [main, *companions]
    padding = Padding(main.values, (line.size, axes.y.size, axes.x.size), main.fields[0].layout.chunks[0])
    return [
        replace(each, values=Unpadded(each.values, padding)) if each.axes.matches(axes) else each
        for each in (main, *companions)
    ]


def find_sources(paths: Sequence[Path]) -> dict[Kind, list[Path]]:
    """Find which files hold which kind, with the files of its companions. Other files are left out."""
    catalogue = read_catalogue(paths)
    kinds, found = catalogue.kinds(), {}
    for kind in get_args(Kind):
        if entries := kinds.get(kind):
            main, groups = entries[0].first, COMPANIONS.get(kind, ())
            extras = [e for group in groups for role in group for e in catalogue.having(role)]
            extras += [e for e in catalogue.entries if e.first.name == identify(main).base_flow(main)]
            held = {field.path for entry in entries for field in entry.fields}
            held |= {f.path for entry in extras for f in entry.fields if _goes_with(f, main)}
            found[kind] = [path for path in paths if Path(path).absolute() in held]
    return found


def read_map(path: Path, variable: str | None = None) -> Cube:
    """Read a raster with no time, as the quantity "value" in its own units."""
    catalogue = read_catalogue([path])
    names = [entry.first.name for entry in catalogue.entries]
    if variable is None:
        entries = [entry for entry in catalogue.entries if entry.timeless] or catalogue.entries
    elif not (entries := [e for e in catalogue.entries if e.first.name == variable or not e.first.named]):
        raise InputError(
            f'{catalogue.label}: no variable is called "{variable}".{suggestion(variable, names)}'
        )
    if len(entries) != 1:
        listed = ", ".join(names) or "none on a grid"
        raise InputError(
            f"{catalogue.label}: a map needs one variable, not {listed}. Save it in its own file."
        )
    field = entries[0].first
    if (times := field.layout.times) and times.stamps.size > 1:
        raise field.error(f"has {times.stamps.size} time steps, but a map has none. Save one, or their mean.")
    return read_timeless(field, "value", "").cube()


def _goes_with(field: Field, main: Field) -> bool:
    """Tell whether two fields are on one grid, or both of a product that has several."""
    a, b = field.found, main.found
    if not (isinstance(a, Layout) and isinstance(b, Layout)):
        return False
    return a.axes.matches(b.axes) or (identify(main).several_grids and identify(field) is identify(main))


def _only_kind(catalogue: Catalogue, overrides: Overrides, key: str) -> Kind:
    kinds = set(catalogue.kinds())
    if len(overrides.names) > 1:
        return "wind"
    if overrides.names:
        role = catalogue.named(overrides.names[0], key)[0].meaning.role
        kinds = {KINDS[role]} if role in KINDS else set()
    if len(kinds) == 1:
        return kinds.pop()
    held = " and ".join(sorted(kinds)) or "no recognised series of wind, sunshine or flow"
    raise InputError(
        f"{catalogue.label}: found {held}. Set kind (wind, solar, hydro or power) under [{key}]."
    )


def _main(catalogue: Catalogue, kind: Kind, overrides: Overrides, key: str, hub_height: float) -> Series:
    if kind != "wind" and len(overrides.names) > 1:
        raise InputError(f"Only wind takes two variables. Set variable to one name under [{key}].")
    if kind == "power":
        return read_series(_power_entry(catalogue, overrides, key).fields, "power", overrides, key)
    only = catalogue.entries[0] if len(catalogue.entries) == 1 else None
    if only and not only.first.named and only.meaning.role is None and not overrides.names:
        overrides = replace(overrides, variable=only.first.name)  # a GeoTIFF stack is what the user calls it
    if kind == "wind":
        return read_speed(catalogue, overrides, key, hub_height)
    return (_irradiance if kind == "solar" else _flow)(catalogue, overrides, key)


def _named(catalogue: Catalogue, overrides: Overrides, key: str) -> Entry:
    return catalogue.one(catalogue.named(overrides.names[0], key), "meant", key)


def _power_entry(catalogue: Catalogue, overrides: Overrides, key: str) -> Entry:
    if overrides.names:
        return _named(catalogue, overrides, key)
    entries = [entry for entry in catalogue.entries if not entry.timeless] or catalogue.entries
    if len(entries) != 1:
        raise catalogue.error("cannot tell which variable is the power.", key)
    return entries[0]


def _irradiance(catalogue: Catalogue, overrides: Overrides, key: str) -> Series:
    def read(role: str) -> Series:
        return read_series(catalogue.one(catalogue.having(role), role, key).fields, "ghi", overrides, key)

    net = "is net radiation, which lacks what the ground reflects"
    if overrides.names:
        entry = _named(catalogue, overrides, key)
        if entry.meaning.role in ("direct", "diffuse", "dni"):
            raise entry.first.error(f"is only a part of the sunshine. Name global irradiance under [{key}].")
        series = read_series(entry.fields, "ghi", overrides, key)
        warning = entry.first.sentence(f"{net}. It stands in for downward radiation, so output is too low.")
        return series.noting(warning) if entry.meaning.role == "net" else series
    if catalogue.having("ghi"):
        return read("ghi")
    if catalogue.having("direct") and catalogue.having("diffuse"):
        return read("direct").combined(read("diffuse"), Sum)
    if found := catalogue.having("net"):
        raise found[0].first.error(f"{net}. Download downward radiation (ssrd in ERA5, SWGDN in MERRA-2).")
    raise catalogue.error("found no global irradiance, nor both its direct and diffuse parts.", key)


def _flow(catalogue: Catalogue, overrides: Overrides, key: str) -> Series:
    if overrides.names:
        entry = _named(catalogue, overrides, key)
    elif found := next(filter(None, map(catalogue.having, ("discharge", "runoff", "surface_runoff"))), None):
        entry = catalogue.one(found, "the flow", key)
    else:
        raise catalogue.error("found no discharge or runoff.", key)
    units = (overrides.units or entry.first.text("units")).replace(DECLARED, "")
    by_name = "discharge" if entry.meaning.role == "discharge" else "runoff"
    quantity = next((q for q in ("discharge", "runoff") if conversion(units, q)), by_name)
    series = read_series(entry.fields, quantity, overrides, key)
    if entry.meaning.role == "surface_runoff":
        return series.noting(entry.first.sentence("is surface runoff only, without base flow."))
    return _with_base_flow(series, catalogue, overrides, key)


def _with_base_flow(series: Series, catalogue: Catalogue, overrides: Overrides, key: str) -> Series:
    field = series.fields[0]
    if (name := identify(field).base_flow(field)) is None:
        return series
    found = [entry for entry in catalogue.entries if entry.first.name == name]
    if overrides.names or not found:
        return series.noting(field.sentence(f"is overland flow only, without base flow ({name})."))
    base = read_series(found[0].fields, series.quantity, overrides, key)
    return series.combined(base, Sum).noting(f"Runoff is {field.name} plus {name}.")


def _companion(
    catalogue: Catalogue, quantities: Sequence[str], main: Series, overrides: Overrides, key: str
) -> tuple[list[Series], list[str]]:
    """Read the first of the quantities that can be read, if any, and why those before it could not."""
    assert main.timeline is not None
    notes: list[str] = []
    for quantity in quantities:
        if not (entries := catalogue.having(quantity)):
            continue
        try:
            entry = catalogue.one(entries, quantity, key)
            if entry.timeless:
                series = read_timeless(entry.first, quantity, key)
            else:
                series = read_series(entry.fields, quantity, overrides, key)
            return [series.on(main.timeline)], notes
        except InputError as error:
            cause = error.note.problem  # the keys in its fix apply to the main variable only
            notes.append(f"The files' {quantity} is not used. {cause}")
    return [], notes

"""The meters of a study's [measured] tables, each with its cell."""

from dataclasses import dataclass

import numpy as np

from complemap.grids import readers
from complemap.grids.cube import Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.station import Station
from complemap.metrics.time.steps import Steps, common_period
from complemap.planning.plan import Plan, span
from complemap.sources.inputs import Input
from complemap.sources.stations import named, read_network
from complemap.study.schema import MeasuredTable, SheetTable, SourceTable


@dataclass(frozen=True, eq=False)
class Meter:
    source: Input
    station: Station
    cell: int  # flat, in the plan's lattice
    capacity_mw: float | None
    area_km2: float | None

    @property
    def steps(self) -> Steps:
        line = self.station.timeline
        return Steps(line.start, line.step, line.size)


def read_meters(plan: Plan, name: str, table: MeasuredTable) -> tuple[list[Meter], list[str]]:
    """Read one source's meters that stand in the study, and notes. Raises InputError."""
    key, sources = f"measured.{name}", {source.name: source for source in plan.inputs}
    if name not in sources:
        raise InputError(
            f"[{key}] names no source.{suggestion(name, sources) or ' They are ' + ', '.join(sources) + '.'}"
        )
    source, stations = sources[name], _stations(plan, sources[name], table, key)
    if table.area_km2 and source.table.flow_directions is None:
        raise InputError(
            f"area_km2 under [{key}] has no effect without flow_directions under [sources.{name}]."
        )
    cells = plan.cells_at(np.array([station.place for station in stations]))
    sizes = (_for_each(stations, table, size, key) for size in ("capacity_mw", "area_km2"))
    meters, notes = [Meter(source, *each) for each in zip(stations, cells.tolist(), *sizes, strict=True)], []
    for reason, lost in {
        "outside the study's area": [each for each in meters if each.cell < 0],
        f"not of {span(source)}": [
            each
            for each in meters
            if not common_period([each.steps, source.source.steps]) or source.timeline.climatology
        ],
    }.items():
        if lost := [each for each in lost if each in meters]:
            notes.append(
                f"[{key}]: these meters are {reason}, and are left out: "
                f"{named([each.station.name for each in lost])}."
            )
            meters = [each for each in meters if each not in lost]
    if not meters:
        raise InputError(
            f"{' '.join(notes)} None is left. Check coordinates, as [longitude, latitude], and the period."
        )
    return meters, notes + list(
        dict.fromkeys(f"[{key}]: {note}" for each in meters for note in each.station.notes)
    )


def _stations(plan: Plan, source: Input, table: MeasuredTable, key: str) -> tuple[Station, ...]:
    keys = SourceTable(files=table.files, **table.model_dump(include=set(SheetTable.model_fields)))
    kind: Kind = "hydro" if source.table.kind == "hydro" else "power"
    try:
        stations = read_network(readers.expand(table.files, plan.base), kind, keys, key).stations
    except InputError as error:
        raise InputError(error.note.under(key)) from error
    for station in stations:
        if station.place is None:
            raise InputError(
                f"{station.files[0].name} does not say where {named([each.name for each in stations])} is. "
                "Set "
                f'coordinates = {{ "{station.name}" = [longitude, latitude] }} under [{key}], and perhaps '
                "columns."
            )
        if not station.utc:
            raise InputError(
                f'{station.files[0].name} does not name its time zone. Set clock = "UTC", or a zone, under '
                f"[{key}]."
            )
    return stations


def _for_each(stations: tuple[Station, ...], table: MeasuredTable, size: str, key: str) -> list[float | None]:
    given, names = getattr(table, size), [station.name for station in stations]
    if not isinstance(given, dict):
        return [given] * len(names)
    if odd := [name for name in given if name not in names]:
        raise InputError(f'{size} under [{key}] has "{odd[0]}", and the meters are {named(names)}.')
    return [given.get(name) for name in names]

"""Everything that can be settled, or refused, before the values are read."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from complemap.grids import readers
from complemap.grids.align.chosen_crs import parse_crs
from complemap.grids.align.regrid import cell_at
from complemap.grids.align.target import choose_grid
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError, suggestion
from complemap.grids.fetch.layers import LAYERS
from complemap.grids.geo.crs import LONLAT, Floats, transform
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.regions import Region, find_region
from complemap.grids.geo.scattered import nearest
from complemap.grids.geo.shapes import WORLD, clip, continuous
from complemap.grids.geo.zonal import read_zones
from complemap.grids.kinds import COST_KEYS
from complemap.grids.timeline import shifted
from complemap.metrics import plan as indices
from complemap.metrics.analysis import Analysis
from complemap.metrics.frames import no_common_period
from complemap.metrics.plant.brief import Brief
from complemap.metrics.time.steps import Period, Steps, common_period
from complemap.planning.fetching import expected_sources, fetch_sources
from complemap.planning.layer_areas import atlas_reach, outline_of, widened
from complemap.planning.layer_downloads import describe, fetch_layers, with_names
from complemap.planning.named_layers import Need, find_needs, stand_ins, with_files
from complemap.planning.plant import make_brief, require_reach
from complemap.planning.points import Points, canvas, find_points
from complemap.progress import Reporter
from complemap.sources.capex import open_capex
from complemap.sources.inputs import Input
from complemap.sources.opening import open_input
from complemap.sources.station_output import as_output
from complemap.study.loading import rule_files
from complemap.study.schema import Study


@dataclass(frozen=True)
class Plan:
    study: Study
    inputs: tuple[Input, ...]
    region: Region | None
    grid: Grid
    mask: NDArray[np.bool_]  # the cells that are computed
    jobs: tuple[indices.Job, ...]
    notes: tuple[str, ...]
    files: tuple[Path, ...]  # that the results depend on
    points: Points | None = None  # where a study of stations is computed, in place of the mask's cells
    base: Path = Path()  # the folder that the study's paths are relative to
    listed: tuple[Path, ...] = ()  # all the sources' files, whether or not a variable of theirs is read
    brief: Brief | None = None  # of its plant
    capex: dict[str, Cube] = field(default_factory=dict)  # the maps of it, by source
    downloads: tuple[dict[str, Any], ...] = ()  # as the manifest records them
    layers: dict[str, Path] = field(default_factory=dict)  # the files of those that [siting] names

    @property
    def named_files(self) -> tuple[Path, ...]:
        """All that the study names."""
        zones = self.study.zones
        return (*self.files, *self.listed, *([self.base / Path(zones.file).expanduser()] if zones else []))

    @property
    def land_credits(self) -> list[str]:
        """Those of the layers that [siting] names."""
        return [LAYERS[name].CREDIT for name in self.layers]

    @property
    def lattice(self) -> Grid:
        """The grid whose cells are computed."""
        return self.points.lattice if self.points else self.grid

    @property
    def size(self) -> int:
        """How many cells or stations are computed."""
        return self.points.cells.size if self.points else int(self.mask.sum())

    @property
    def noun(self) -> str:
        return "stations" if self.points else "cells"

    @property
    def cells(self) -> NDArray[np.int64]:
        """The flat places in the lattice of what is computed, ascending."""
        return self.points.cells if self.points else np.flatnonzero(self.mask)

    def cells_at(self, places: Floats) -> NDArray[np.int64]:
        """Find the computed cell that holds each (lon, lat), or that of a station near it; else -1."""
        if self.points:
            km, found = nearest(self.points.places, places)
            return np.where(km[:, 0] <= self.study.stations.pairing_distance_km, self.cells[found[:, 0]], -1)
        cells = cell_at(self.grid, *transform(LONLAT, self.grid.crs, *places.T))
        return np.where((cells >= 0) & self.mask.ravel()[cells], cells, -1)

    @cached_property
    def analysis(self) -> Analysis:
        """The study's layers."""
        return Analysis(
            tuple(source.source for source in self.inputs),
            self.jobs,
            self.study.analysis.settings,
            self.brief,
        )


def make_plan(
    study: Study,
    base: Path,
    reporter: Reporter | None = None,
    before_download: Callable[[Plan], None] | None = None,
) -> Plan:
    """Settle a study. `before_download` has the caller's checks, of a plan that may lack the true cells."""
    for name in study.analysis.indices or ():
        if name != "all":
            indices.find_index(name)
    region = None
    if study.region is not None:
        region = find_region(study.region, base)
    needs, reporter = find_needs(study, base), reporter or Reporter(quiet=True)
    tables, notes, downloads = study.sources, list[str](), list[dict[str, Any]]()
    if any(table.provider for table in tables.values()):

        def check() -> None:
            with stand_ins(needs) as files:
                rehearsal = _rehearse(with_files(study, files), region, base)
            if before_download:
                before_download(rehearsal)

        tables, notes, downloads = fetch_sources(study, region, reporter, check)
    local = study.model_copy(update={"sources": tables})
    files = {}
    if needs:
        rehearsal, areas = _areas(local, needs, region, base)
        files = fetch_layers(
            areas, reporter, partial(before_download, rehearsal) if before_download else None
        )
    plan = _settle(with_files(local, files), region, base)
    described = [describe(need, path) for need, path in files.items()]
    return replace(
        plan,
        study=study,
        inputs=tuple(with_names(source, needs) for source in plan.inputs),
        notes=(*notes, *(note for _, note in described), *plan.notes),
        downloads=(*downloads, *(entry for entry, _ in described)),
        layers={need.layer: path for need, path in files.items() if not need.source},
    )


def _areas(
    study: Study, needs: list[Need], region: Region | None, base: Path
) -> tuple[Plan, dict[Need, Geometry]]:
    """Check a study whose layers are not there yet, and find the area that it needs of each."""
    with stand_ins(needs) as files:
        plan = _settle(with_files(study, files), region, base)
    _require_zones(study, base)
    cells = shapely.multipoints(plan.points.places) if plan.points else outline_of(plan.grid, plan.mask)
    land = cells
    if region and study.siting and study.siting.measures_land and not plan.points:
        land = continuous(clip(cells, WORLD) & clip(region.geometry, WORLD))
    reaches = {source.name: atlas_reach(source) for source in plan.inputs if source.atlas}
    return plan, {
        need: widened(cells, reaches[need.source] if need.height else 0)
        if need.source
        else widened(land, need.buffer_km)
        for need in needs
    }


def _settle(study: Study, region: Region | None, base: Path) -> Plan:
    """Settle a study that names only files."""
    tables = study.sources
    headers: readers.Headers = {}
    # The sunshine is opened first, as it shows which hours the other variables of resampled files cover.
    order = sorted(tables, key=lambda name: (tables[name].kind or name.lower()) != "solar")
    by_name = {name: open_input(name, tables[name], base, headers, bool(study.plant)) for name in order}
    opened = [by_name[name] for name in tables]
    listed = [path for table in tables.values() for path in readers.expand(table.files, base)]
    inputs, period_notes = _in_period(opened, study)
    inputs, overlap_notes = shared_time(inputs, strict=not study.analysis.scales)
    inputs, points, point_notes = _with_stations(inputs, study)
    like = _grid_like(study.grid, inputs, base)
    grid, mask, grid_notes = choose_grid(_extents(inputs, points, region), like, region, study.output.crs)
    brief, capex, plant_notes = _plant(inputs, study, base)
    jobs, job_notes = _jobs(inputs, study)
    notes = [
        *(note for source in inputs for note in source.notes),
        *period_notes,
        *overlap_notes,
        *point_notes,
        *grid_notes,
        *job_notes,
        *plant_notes,
    ]
    files = [file for source in inputs for file in source.files]
    files += [file for cube in capex.values() for file in cube.files]
    if study.siting:
        files += rule_files(study.siting, base)
    for table in study.measured.values():
        files += readers.expand(table.files, base)
    files += like.files if isinstance(like, Cube) else ()
    if region and region.file:
        files.append(region.file)
    return Plan(
        study,
        tuple(inputs),
        region,
        grid,
        mask,
        tuple(jobs),
        tuple(notes),
        tuple(dict.fromkeys(files)),
        points,
        base,
        tuple(listed),
        brief,
        capex,
    )


def _jobs(inputs: list[Input], study: Study) -> tuple[list[indices.Job], list[str]]:
    analysis, sources = study.analysis, [source.source for source in inputs]
    if study.plant and not analysis.indices and sum(each.kind != "demand" for each in sources) < 2:
        return [], []
    wanted = "all" if "all" in (analysis.indices or ()) else analysis.indices
    return indices.plan(sources, wanted, analysis.scales, analysis.settings, chosen=analysis.combinations)


def _plant(inputs: list[Input], study: Study, base: Path) -> tuple[Brief | None, dict[str, Cube], list[str]]:
    """Give the brief of the study's plant, its maps of capex, and notes."""
    tables = {source.name: source.table for source in inputs}
    if study.plant is None:
        for name, table in tables.items():
            if given := table.model_dump(include=set(COST_KEYS), exclude_none=True):
                raise InputError(
                    f"{next(iter(given))} under [sources.{name}] has no effect without a plant. Add a line "
                    "[plant], or remove it."
                )
        return None, {}, []
    brief, notes = make_brief(
        [each.source for each in inputs], tables, study.plant, study.analysis.min_coverage
    )
    require_reach(brief)
    mapped = (offer.name for offer in brief.offers if offer.capex is None)
    return brief, {name: open_capex(name, base / str(tables[name].capex)) for name in mapped}, notes


def _rehearse(study: Study, region: Region | None, base: Path) -> Plan:
    """Make the refusals that need no provider's cells. The plan has one cell, and only serves checks."""
    expected = expected_sources(study, region, base)
    inputs = [expected.get(name) or open_input(name, table, base) for name, table in study.sources.items()]
    inputs, _ = shared_time(_in_period(inputs, study)[0], strict=not study.analysis.scales)
    if not any(source.network for source in inputs):
        _with_stations(inputs, study)
    _grid_like(study.grid, inputs, base)
    (brief, _, _), (jobs, _) = _plant(inputs, study, base), _jobs(inputs, study)
    if study.output.crs is not None:
        parse_crs(study.output.crs)
    if study.siting:
        rule_files(study.siting, base)
    _require_zones(study, base)
    readers.close_files()
    grid, mask = Grid(LONLAT, 0, 0, 1, 1, 1, 1), np.ones((1, 1), bool)
    return Plan(study, tuple(inputs), region, grid, mask, tuple(jobs), (), (), base=base, brief=brief)


def _require_zones(study: Study, base: Path) -> None:
    if study.zones:
        read_zones(base / Path(study.zones.file).expanduser(), study.zones.name, study.zones.layer)


def _with_stations(inputs: list[Input], study: Study) -> tuple[list[Input], Points | None, list[str]]:
    """Convert the sources' tables, and give the sources, the points if there are any, and notes."""
    points, notes = None, list[str]()
    if any(source.network for source in inputs):
        points, notes = find_points(inputs, study.stations)
        inputs = [as_output(each, study.analysis.min_coverage) if each.network else each for each in inputs]
    if points is None and (given := study.stations.model_dump(exclude_defaults=True)):
        raise InputError(
            f"{next(iter(given))} under [stations] has no effect, as no source has several stations with "
            "coordinates. Remove it."
        )
    return inputs, points, notes


def _extents(inputs: list[Input], points: Points | None, region: Region | None) -> list[Cube]:
    """List the cubes that bound the map, the finest of which gives its cells."""
    if points:
        return [canvas(points, region)]
    return [each.main for each in inputs if not each.network] + [each.atlas for each in inputs if each.atlas]


def period_of(study: Study) -> Period:
    """Give the start of the study's first year, month or day, and the end of its last."""
    first, last = (np.datetime64(end) for end in study.period or ())
    return first.astype("datetime64[s]"), shifted(last, 1).astype("datetime64[s]")


def _in_period(inputs: list[Input], study: Study) -> tuple[list[Input], list[str]]:
    """Cut the sources to the study's period."""
    if not study.period:
        return inputs, []
    period, notes = period_of(study), []
    for source in inputs:
        steps = source.within(period).source.steps
        if not steps.size:
            raise InputError(
                f"period = {list(study.period)} is outside the data: {source.name} has {span(source)}. "
                "Change period, or give files that cover it."
            )
        if source.timeline.climatology:
            notes.append(f"{source.name}: period does not apply to a climatology.")
        elif max(steps.period[0] - period[0], period[1] - steps.period[1]) > np.timedelta64(1, "D"):
            notes.append(f"{source.name}: The files cover only {span(source.within(period))} of the period.")
    return [source.within(period) for source in inputs], notes


def shared_time(inputs: list[Input], strict: bool) -> tuple[list[Input], list[str]]:
    """Cut each source to the time that it shares with any other. A combination may cut it further."""
    dated = {source.name: source.source for source in inputs if not source.timeline.climatology}
    kept, notes = [], []
    for source in inputs:
        others = [other for name, other in dated.items() if name != source.name and source.name in dated]
        overlaps = [
            period for other in others if (period := common_period([source.source.steps, other.steps]))
        ]
        if others and not overlaps and strict:
            raise InputError(
                f"{source.name} cannot be compared: {no_common_period(list(dated.values()))}. "
                "Give files that "
                'overlap, or set scales = ["annual_cycle"] under [analysis] to compare their mean years.'
            )
        if len(overlaps) < len(others):
            notes.append(
                f"Mean years are of different years, since {no_common_period(list(dated.values()))}."
            )
        elif overlaps:
            whole = span(source)
            source = source.within((min(start for start, _ in overlaps), max(end for _, end in overlaps)))
            if span(source) != whole:
                notes.append(
                    f"{source.name}: Only {span(source)} is used, of {whole}, to match the other sources."
                )
        kept.append(source)
    return kept, list(dict.fromkeys(notes))


def span(source: Input) -> str:
    """Give a source's period in words, as coarse as is exact to half a day."""
    return "a climatology" if source.timeline.climatology else _span(source.source.steps)


@lru_cache(maxsize=8)  # asked for every layer
def _span(steps: Steps) -> str:
    start, end = steps.period
    slack = np.timedelta64(12, "h") if end - start > np.timedelta64(12, "h") else np.timedelta64(0, "h")
    first, after = ((edge + slack).astype("datetime64[D]") for edge in (start, end))
    unit = next(u for u in "YMD" if all(day.astype(f"datetime64[{u}]") == day for day in (first, after)))
    ends = [str(day.astype(f"datetime64[{unit}]")) for day in (first, max(shifted(after, -1), first))]
    return " to ".join(dict.fromkeys(ends))


def _grid_like(grid: float | str | None, inputs: list[Input], base: Path) -> Cube | float | None:
    if not isinstance(grid, str):
        return grid
    cubes = {source.name: source.main for source in inputs if not source.network}
    if any(source.network and source.name == grid for source in inputs):
        raise InputError(f'grid = "{grid}" names a table, which has no grid. Give a cell size or a raster.')
    if grid in cubes:
        return cubes[grid]
    if (base / grid).exists():
        return readers.read_map(base / grid)
    names = ", ".join(cubes)
    hint = (
        suggestion(grid, cubes)
        or f" Give {f'one of {names}, ' * bool(names)}a cell size without quotes, or a raster."
    )
    raise InputError(f'grid = "{grid}" is neither a source nor a file.{hint}')

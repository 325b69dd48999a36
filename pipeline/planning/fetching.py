"""The files of the sources that name a provider."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from complemap.grids.cube import UNITS, Cube
from complemap.grids.errors import InputError
from complemap.grids.fetch import SERVICES
from complemap.grids.fetch.cache import cache_folder, obtain
from complemap.grids.fetch.order import Download, Order
from complemap.grids.geo.regions import Region, find_region
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline, shifted
from complemap.planning.scaffold import parse_region
from complemap.progress import Reporter
from complemap.sources.inputs import Input
from complemap.sources.opening import bind_source, provided_kind
from complemap.study.loading import parse_study
from complemap.study.schema import SourceTable, Study

# Fixed years, so that a second run downloads nothing.
YEARS, HOURLY_YEARS = ("2011", "2020"), ("2020", "2020")


@dataclass(frozen=True)
class _Job:
    provider: str
    service: ModuleType
    order: Order
    downloads: list[Download]

    @property
    def folder(self) -> Path:
        return cache_folder(self.provider)

    def has(self, download: Download) -> bool:
        return (self.folder / download.name).exists()


def study_from(provider: str, region: str | None, level: str | None, period: str | None) -> dict[str, Any]:
    """Make a study of every kind of source that a provider has."""
    sources = {kind: {"provider": provider, "level": level} for kind in _service(provider).KINDS}
    return {"region": parse_region(region), "period": period and period.split(","), "sources": sources}


def fetch_lines(content: dict[str, Any], dry_run: bool) -> Iterator[str]:
    """Download a study's files and name them, or only list the requests."""
    study = parse_study(content, "The request")
    region = None if study.region is None else find_region(study.region, Path.cwd())
    if dry_run:
        for job in _jobs(study, region).values():
            yield from (each.description + " (cached)" * job.has(each) for each in job.downloads)
        return
    tables, notes, _ = fetch_sources(study, region, Reporter())
    for note in notes:
        Reporter().say(f"Note: {note}")
    yield from (file for table in tables.values() for file in table.files)


def fetch_sources(
    study: Study, region: Region | None, reporter: Reporter, check: Callable[[], None] | None = None
) -> tuple[dict[str, SourceTable], list[str], list[dict[str, Any]]]:
    """Give the study's sources with files in place of providers, and notes. `check` precedes any download."""
    tables, notes, jobs = dict(study.sources), [], _jobs(study, region)
    if check and not all(job.has(each) for job in jobs.values() for each in job.downloads):
        check()
    for name, job in jobs.items():
        files, said = _complete(name, job, reporter)
        tables[name] = _with_files(tables[name], job, files)
        years = "" if job.order.level == "climatology" else f", {job.order.first} to {job.order.last}"
        origin = f'From provider "{job.provider}", {job.order.level}{years}.'
        notes += [f"{name}: {note}" for note in dict.fromkeys([origin, *said])]
    return tables, notes, []


def expected_sources(study: Study, region: Region | None, base: Path) -> dict[str, Input]:
    """Give the providers' sources with their steps and their models, but no cells. Nothing is downloaded."""
    found = {}
    for name, job in _jobs(study, region).items():
        cube = _expected_cube(job)
        found[name] = bind_source(
            name, _with_files(study.sources[name], job, []), {cube.quantity: cube}, base
        )
    return found


def _with_files(table: SourceTable, job: _Job, files: list[str]) -> SourceTable:
    return table.model_copy(update={"files": files, "kind": job.order.kind, "provider": None, "level": None})


def _expected_cube(job: _Job) -> Cube:
    quantity, timeline = job.service.KINDS[job.order.kind], _expected_timeline(job.order)
    height = job.service.WIND_HEIGHTS[job.order.level] if quantity == "wind_speed" else None
    values, none = np.empty((timeline.size, 0, 0), np.float32), np.empty(0)
    return Cube(
        values, none, none, quantity, UNITS[quantity], "EPSG:4326", timeline, (), (), (1, 1, 1), height=height
    )


def _expected_timeline(order: Order) -> Timeline:
    if order.level == "climatology":
        return Timeline(np.datetime64("2001-01-01", "s"), MONTH, 12, climatology=True)
    steps: dict[str, np.timedelta64] = {"monthly": MONTH, "daily": DAY, "hourly": HOUR}
    step, unit = steps[order.level], "M" if order.level == "monthly" else "D"
    first, last = np.array([order.first, order.last], f"datetime64[{unit}]")
    return Timeline(first.astype("datetime64[s]"), step, int((shifted(last, 1) - first) // step))


def _service(provider: str) -> ModuleType:
    if provider not in SERVICES:
        raise InputError(f'There is no provider "{provider}". Use {" or ".join(SERVICES)}.')
    return import_module(f"complemap.grids.fetch.{SERVICES[provider]}")


def _jobs(study: Study, region: Region | None) -> dict[str, _Job]:
    """Make a job for each source that names a provider, so that all are checked before one is begun."""
    if region is None:
        raise InputError("A download needs a region. Give --region, or set region in the study file.")
    return {name: _job(name, each, study, region) for name, each in study.sources.items() if each.provider}


def _job(name: str, table: SourceTable, study: Study, region: Region) -> _Job:
    service = _service(str(table.provider))
    kind, level = provided_kind(name, table, service.KINDS), table.level or service.LEVELS[0]
    if level not in service.LEVELS:
        raise InputError(
            f'Provider "{table.provider}" has no {level} grids. Use {", ".join(service.LEVELS)}.'
        )
    first, last = study.period or (HOURLY_YEARS if level == "hourly" else YEARS)
    days = (
        _day(np.datetime64(first)),
        _day(shifted(shifted(np.datetime64(last), 1).astype("datetime64[D]"), -1)),
    )
    order = Order(kind, region.geometry.bounds, level, *days)
    return _Job(str(table.provider), service, order, service.downloads(order))


def _day(moment: np.datetime64) -> date:
    return date.fromisoformat(str(moment.astype("datetime64[D]")))


def _complete(name: str, job: _Job, reporter: Reporter) -> tuple[list[str], list[str]]:
    """Download what a job lacks, one request at a time, and give the files to read and their notes."""
    if missing := [each for each in job.downloads if not job.has(each)]:
        reporter.say(f"{name}: downloading {len(missing)} of {len(job.downloads)} files to {job.folder}")
        with reporter.bar("Fetching", len(missing)) as advance:
            for download in missing:
                obtain(download, job.folder)
                advance()
    mosaics = job.service.mosaics(job.order, job.folder) if hasattr(job.service, "mosaics") else []
    notes = [note for each in (*job.downloads, *mosaics) for note in obtain(each, job.folder)]
    return [str(job.folder / each.name) for each in mosaics or job.downloads], notes

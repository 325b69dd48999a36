"""The files of the sources that name a provider."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from complemap.grids.cube import UNITS, Cube
from complemap.grids.errors import InputError
from complemap.grids.fetch import SERVICES
from complemap.grids.fetch.cache import cache_folder, obtain
from complemap.grids.fetch.hourly.window import version_of
from complemap.grids.fetch.layers import LAYERS
from complemap.grids.fetch.order import Download, Order
from complemap.grids.fetch.web import KEPT
from complemap.grids.geo.regions import Region, find_region
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline, shifted
from complemap.planning.downloading import download_all, record, size_in_words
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

    @property
    def folder(self) -> Path:
        return cache_folder(self.provider)

    @cached_property
    def mosaics(self) -> list[Download]:
        return self.service.mosaics(self.order, self.folder) if hasattr(self.service, "mosaics") else []

    @cached_property
    def downloads(self) -> list[Download]:
        """All that it takes, for which a service may have to be asked."""
        return list(self.service.downloads(self.order))

    @property
    def files(self) -> list[Download]:
        """Those to read."""
        return self.mosaics or self.downloads

    @property
    def is_cached(self) -> bool:
        return all(map(self.has, self.files))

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
        missing = list[Download]()
        for job in _jobs(study, region).values():
            listed = job.files if job.is_cached else job.downloads
            yield from (each.description + " (cached)" * job.has(each) for each in listed)
            missing += [each for each in listed if not job.has(each)]
        Reporter().say(f"To download: {size_in_words(missing)}.")
        return
    tables, notes, _ = fetch_sources(study, region, Reporter())
    for note in notes:
        Reporter().say(f"Note: {note}")
    yield from (file for table in tables.values() for file in table.files)


def fetch_sources(
    study: Study, region: Region | None, reporter: Reporter, check: Callable[[], None] | None = None
) -> tuple[dict[str, SourceTable], list[str], list[dict[str, Any]]]:
    """Give the study's sources with files in place of providers, notes, and records for the manifest.

    `check` precedes any request.
    """
    tables, notes, records, jobs = dict(study.sources), [], [], _jobs(study, region)
    lacking = {name: job for name, job in jobs.items() if not job.is_cached}
    if check and lacking:
        check()
    wanted = [(each, job.folder) for job in lacking.values() for each in job.downloads]
    download_all(", ".join(lacking), wanted, reporter)
    for name, job in jobs.items():
        said = [note for each in job.files for note in obtain(each, job.folder)]
        files = [job.folder / each.name for each in job.files]
        tables[name] = _with_files(tables[name], job, list(map(str, files)))
        years = "" if job.order.level == "climatology" else f", {job.order.first} to {job.order.last}"
        origin = f'From provider "{job.provider}", {job.order.level}{years}.'
        notes += [f"{name}: {note}" for note in dict.fromkeys([origin, *said])]
        versions = "; ".join(dict.fromkeys(filter(None, map(version_of, files if job.mosaics else ()))))
        records.append(record(name, job.provider, job.service.CREDIT, versions or None, files))
    return tables, notes, records


def check_services(only: str | None) -> Iterator[tuple[str, bool, str]]:
    """Try each service with a tiny request. Yield its name, whether it answered as expected, and how."""
    for name in [only] if only else [*SERVICES, *LAYERS]:
        try:
            yield name, True, (LAYERS.get(name) or _service(name)).check()
        except InputError as error:
            yield name, False, str(error).replace(f" {KEPT}", "")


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
    return _Job(
        str(table.provider), service, Order(kind, region.geometry.bounds, level, *days, region.geometry)
    )


def _day(moment: np.datetime64) -> date:
    return date.fromisoformat(str(moment.astype("datetime64[D]")))

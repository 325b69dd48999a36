"""The files of the sources that name a provider."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.fetch.cache import cache_folder, obtain
from complemap.grids.fetch.order import Download, Order
from complemap.grids.regions import Region, find_region
from complemap.grids.timeline import shifted
from complemap.planning.scaffold import parse_region
from complemap.planning.study import SourceTable, Study
from complemap.planning.study_file import parse_study
from complemap.progress import Reporter
from complemap.sources.opening import provided_kind

MODULES = {"power": "power", "era5": "cds"}
# Fixed years, so that a second run downloads nothing.
YEARS, HOURLY_YEARS = ("2011", "2020"), ("2020", "2020")


@dataclass(frozen=True)
class _Job:
    service: ModuleType
    order: Order
    downloads: list[Download]

    @property
    def folder(self) -> Path:
        return cache_folder(self.service.NAME)

    def has(self, download: Download) -> bool:
        return (self.folder / download.name).exists()


def study_from(provider: str, region: str | None, level: str | None, period: str | None) -> dict[str, Any]:
    """A study of every kind that a provider has."""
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
    tables, notes = fetch_sources(study, region, Reporter())
    for note in notes:
        Reporter().say(f"Note: {note}")
    yield from (file for table in tables.values() for file in table.files)


def fetch_sources(
    study: Study, region: Region | None, reporter: Reporter
) -> tuple[dict[str, SourceTable], list[str]]:
    """The study's sources with files in place of providers, and notes."""
    tables, notes = dict(study.sources), []
    for name, job in _jobs(study, region).items():
        files, said = _complete(name, job, reporter)
        keys = {"files": files, "kind": job.order.kind, "provider": None, "level": None}
        tables[name] = tables[name].model_copy(update=keys)
        years = "" if job.order.level == "climatology" else f", {job.order.first} to {job.order.last}"
        origin = f'From provider "{job.service.NAME}", {job.order.level}{years}.'
        notes += [f"{name}: {note}" for note in dict.fromkeys([origin, *said])]
    return tables, notes


def _service(provider: str) -> ModuleType:
    if provider not in MODULES:
        raise InputError(f'There is no provider "{provider}". Use {" or ".join(MODULES)}.')
    return import_module(f"complemap.grids.fetch.{MODULES[provider]}")


def _jobs(study: Study, region: Region | None) -> dict[str, _Job]:
    """All are checked before the first is begun."""
    if region is None:
        raise InputError("A download needs a region. Give --region, or set region in the study file.")
    return {name: _job(name, each, study, region) for name, each in study.sources.items() if each.provider}


def _job(name: str, table: SourceTable, study: Study, region: Region) -> _Job:
    service = _service(str(table.provider))
    kind, level = provided_kind(name, table, service.KINDS), table.level or service.LEVELS[0]
    if level not in service.LEVELS:
        raise InputError(f'Provider "{service.NAME}" has no {level} grids. Use {", ".join(service.LEVELS)}.')
    first, last = study.period or (HOURLY_YEARS if level == "hourly" else YEARS)
    days = (
        _day(np.datetime64(first)),
        _day(shifted(shifted(np.datetime64(last), 1).astype("datetime64[D]"), -1)),
    )
    order = Order(kind, region.geometry.bounds, level, *days)
    return _Job(service, order, service.downloads(order))


def _day(moment: np.datetime64) -> date:
    return date.fromisoformat(str(moment.astype("datetime64[D]")))


def _complete(name: str, job: _Job, reporter: Reporter) -> tuple[list[str], list[str]]:
    """The files to read, and their notes. Requests go one at a time."""
    if missing := [each for each in job.downloads if not job.has(each)]:
        reporter.say(f"{name}: downloading {len(missing)} of {len(job.downloads)} files to {job.folder}")
        with reporter.bar("Fetching", len(missing)) as advance:
            for download in missing:
                obtain(download, job.folder)
                advance()
    mosaics = job.service.mosaics(job.order, job.folder) if hasattr(job.service, "mosaics") else []
    notes = [note for each in (*job.downloads, *mosaics) for note in obtain(each, job.folder)]
    return [str(job.folder / each.name) for each in mosaics or job.downloads], notes

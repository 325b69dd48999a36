"""One site's plant, tried against other shares, other costs and each year of its record."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from complemap.metrics._kernels.moments import Values
from complemap.metrics.plant.brief import Brief
from complemap.metrics.plant.operation import Operation, operate
from complemap.metrics.plant.record import Record, record_of
from complemap.metrics.plant.sizing import Plant, cheapest, saving

SHARES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
SWING = 0.3  # of each capex, either way
WEEK = 168  # hours
FEWEST_DAYS = 28  # of a year that is worth a row


@dataclass(frozen=True)
class Year:
    """A year's energies are in MWh, over the days of it that the record has."""

    number: int
    days: float
    load: float
    unmet: float
    output: float
    curtailed: float


@dataclass(frozen=True)
class Site:
    """Each of a site's plants is of one cell."""

    plant: Plant
    saving: float
    operation: Operation
    worst_week: slice  # of the plant's steps
    shares: dict[float, Plant]
    swings: dict[int, tuple[Plant, Plant]]  # with a lower and a higher capex of each offer, then the battery
    years: list[Year]


def examine(brief: Brief, series: Mapping[str, Values]) -> Site | None:
    """Size and try the plant of (1, time) series by name. Give None if there is no plant."""
    with np.errstate(all="ignore"):
        record = record_of(brief, series)
        plant = cheapest(brief, record)
        if np.isnan(plant.cost[0]):
            return None
        run = operate(brief, record, plant.capacity[:, 0], plant.battery[0])
        shares = {share: cheapest(replace(brief, served=share, price=None), record) for share in SHARES}
        swings = {
            part: (
                cheapest(*repriced(brief, record, part, 1 - SWING)),
                cheapest(*repriced(brief, record, part, 1 + SWING)),
            )
            for part in range(len(brief.offers) + bool(brief.battery))
        }
        saved = float(saving(brief, record, plant)[0])
    return Site(plant, saved, run, _worst_week(brief, run), shares, swings, list(_years(brief, run)))


def repriced(brief: Brief, record: Record, part: int, factor: float) -> tuple[Brief, Record]:
    """Multiply the capex of one offer, or of the battery, which comes after them."""
    if brief.battery and part == len(brief.offers):
        return replace(brief, battery=replace(brief.battery, capex=brief.battery.capex * factor)), record
    factors = np.where(np.arange(len(brief.offers)) == part, factor, 1)
    return brief, replace(record, capex=record.capex * factors[:, None])


def _worst_week(brief: Brief, run: Operation) -> slice:
    """Find the week that leaves most unmet; of equal ones, that which draws most on the battery."""
    width = min(round(WEEK / brief.step_hours), run.load.size)
    totals = np.cumsum(np.append(0, np.nan_to_num(run.unmet + 1e-6 * np.maximum(run.battery, 0))))
    first = int(np.argmax(totals[width:] - totals[:-width]))
    return slice(first, first + width)


def _years(brief: Brief, run: Operation) -> Iterator[Year]:
    numbers, hours = brief.axis.centres().astype("datetime64[Y]").astype(int) + 1970, brief.step_hours
    for number in np.unique(numbers):
        steps = (numbers == number) & ~np.isnan(run.load)
        if steps.sum() >= min(FEWEST_DAYS * 24 / hours, numbers.size / 2):
            flows = run.load, run.unmet, run.output.sum(axis=0), run.curtailed
            yield Year(int(number), steps.sum() * hours / 24, *(hours * each[steps].sum() for each in flows))

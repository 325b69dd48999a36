"""The least-cost plant of each cell, in megawatts and money."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.plant.brief import HOURS_A_YEAR, Brief
from complemap.metrics.plant.cuts import TOLERANCE, least_cost
from complemap.metrics.plant.dispatch import LANES
from complemap.metrics.plant.record import Record, record_of


@dataclass(frozen=True)
class Plant:
    """A plant has the cells last in each of its arrays, and NaN in those where none meets the brief."""

    capacity: Floats  # (source, cell) MW
    battery: Floats  # MWh
    served: Floats  # of the load's energy
    costs: Floats  # (source + 2, cell) each year: of the sources, the battery, and what is not met
    energy: Floats  # the MWh a year that bear the cost

    @property
    def yearly_cost(self) -> Floats:
        return np.asarray(self.costs.sum(axis=0))

    @property
    def cost(self) -> Floats:
        """The cost of each MWh."""
        return self.yearly_cost / self.energy


def cheapest(brief: Brief, record: Record, only: int | None = None, below: Floats | float = np.inf) -> Plant:
    """Size each cell's plant, of all sources or `only` one. One not `below` a yearly cost may be NaN."""
    chosen = slice(None) if only is None else slice(only, only + 1)
    battery, ones = brief.battery, np.ones_like(record.mean_load)
    each = [record.capex[n] * brief.annuity(offer) for n, offer in enumerate(brief.offers)][chosen]
    store = battery.capex * brief.annuity(battery) if battery else 0.0
    prices = np.array([*each, store * ones, (brief.price or 0.0) * HOURS_A_YEAR * ones])
    least = np.array([*(offer.min_mw for offer in brief.offers[chosen]), 0, 0])[:, None]
    unmet = (1 - (brief.served or 0.0)) * record.mean_load
    most = np.array([*record.most[chosen], (battery.max_mwh if battery else 0) * ones, unmet])

    # The kernel's unit of power is the mean load, of time the step, and of money the dearest part.
    units = np.array([*[ones] * len(each), brief.step_hours * ones, ones]) * record.mean_load
    dearest = (prices * units)[:-1].max(axis=0)
    money = np.where(dearest > 0, dearest, np.maximum(prices[-1] * record.mean_load, 1))
    lanes = (np.ascontiguousarray(side.T) for side in (prices * units / money, least / units, most / units))
    output = np.ascontiguousarray(record.output[:, chosen])
    sizes = (
        least_cost(output, record.rivers[chosen], record.load, *_battery(brief), *lanes, below / money).T
        * units
    )
    sizes[:-1] = sizes[:-1].clip(least[:-1], most[:-1])  # which single precision may have passed

    served = 1 - sizes[-1] / record.mean_load
    energy = HOURS_A_YEAR * record.mean_load * (served if brief.price is None else 1)
    return Plant(sizes[:-2], sizes[-2], served, prices * sizes, energy)


def _battery(brief: Brief) -> tuple[float, float]:
    """Give the share of its size that the battery can move in a step, and what it keeps each way."""
    battery = brief.battery
    return (brief.step_hours / battery.hours, battery.efficiency**0.5) if battery else (0.0, 1.0)


def saving(brief: Brief, record: Record, plant: Plant) -> Floats:
    """Give the share of its yearly cost that a plant saves on the best of one source and its own battery.

    A source with a least size is in every plant, so then it alone can be that one.
    """
    single = plant.yearly_cost
    if len(brief.offers) > 1:
        single, needed = (
            np.where(np.isnan(single), 0, np.inf),
            {n for n, o in enumerate(brief.offers) if o.min_mw},
        )
        for only in np.argsort(
            -np.nan_to_num(record.mean_output).sum(axis=1)
        ).tolist():  # the likeliest first
            if needed <= {only}:
                single = np.fmin(single, cheapest(brief, record, only, single).yearly_cost)
    saved = np.where(np.isinf(single), np.nan, 1 - plant.yearly_cost / single)
    return np.where((saved < 2 * TOLERANCE) | (plant.yearly_cost == single), 0, saved)


def curtailed(brief: Brief, record: Record, plant: Plant) -> Floats:
    """Give the share of what the sources could give that neither meets the load nor fills the battery."""
    supply, steps = (
        record.supply(plant.capacity).sum(axis=1) / record.mean_load.astype(np.float32),
        record.kept.sum(axis=0),
    )
    available, direct = (
        each.sum(axis=0, dtype=float) / steps for each in (supply, np.minimum(supply, record.load))
    )
    stored = (plant.served - direct) / _battery(brief)[1] ** 2
    return np.where(available == 0, 0, 1 - (direct + stored) / available).clip(0, 1)


def quantities_of(brief: Brief, series: Mapping[str, Values], wanted: Collection[str]) -> dict[str, Floats]:
    """Give the (band, cell) values of some of a plant's quantities, from (cell, time) series by name."""
    cells = len(series[brief.offers[0].name])
    parts = ({name: each[n : n + LANES] for name, each in series.items()} for n in range(0, cells, LANES))
    with np.errstate(all="ignore"):
        found = [_quantities(brief, record_of(brief, part), wanted) for part in parts]
    joined = {name: np.hstack([part[name] for part in found]) for name in wanted}
    return {name: np.where(np.isfinite(values), values, np.nan) for name, values in joined.items()}


def _quantities(brief: Brief, record: Record, wanted: Collection[str]) -> dict[str, Floats]:
    plant = cheapest(brief, record)
    built = dict(zip((offer.name for offer in brief.offers), plant.capacity, strict=True))
    yearly = record.capex * np.array([brief.annuity(offer) for offer in brief.offers])[:, None]
    found = {
        "plant_cost": plant.cost,
        "plant_capacity": np.array([built.get(name, 0 * plant.battery) for name in brief.sources]),
        "plant_battery": plant.battery,
        "plant_energy": HOURS_A_YEAR * record.mean_load * plant.served,
        "plant_served": plant.served,
        "lcoe": yearly / (HOURS_A_YEAR * record.mean_output),
    }
    slow = {"plant_curtailed": curtailed, "plant_saving": saving}
    return {
        name: np.atleast_2d(slow[name](brief, record, plant) if name in slow else found[name])
        for name in wanted
    }

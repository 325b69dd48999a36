"""The layers of a plant: what each is called, and how it is read."""

from dataclasses import dataclass
from math import inf
from typing import Literal

from complemap.metrics.plant.brief import Brief
from complemap.metrics.settings import Source


@dataclass(frozen=True)
class Quantity:
    """A quantity's units may hold {currency}."""

    title: str
    units: str
    method: str
    limits: tuple[float, float] = (0, inf)
    good: Literal["high", "low"] | None = None
    ends: tuple[str, str] | None = None  # what the low end and the high end mean


_COST, _CHEAP = "{currency}/MWh", ("cheaper", "dearer")

QUANTITIES = {
    "plant_cost": Quantity(
        "Cost of the plant's energy",
        _COST,
        "The sources and the battery are sized at the least yearly cost, with the weather known in advance. "
        "That cost is over the MWh that are met; with a price on the rest, over all the load's MWh.",
        good="low",
        ends=_CHEAP,
    ),
    "plant_capacity": Quantity("Capacity to build", "MW", "Nearby mixes may cost almost the same."),
    "plant_battery": Quantity(
        "Battery to build", "MWh", "The battery stores every surplus, and ends the record as it began."
    ),
    "plant_energy": Quantity(
        "Energy delivered in a year", "MWh", "The energy delivered is the load that is met."
    ),
    "plant_served": Quantity(
        "Share of the load met", "1", "The share met is of energy.", (0, 1), "high", ("less met", "more met")
    ),
    "plant_curtailed": Quantity(
        "Share of the output curtailed",
        "1",
        "Curtailment is a share of all that the sources could give.",
        (0, 1),
        "low",
        ("less wasted", "more wasted"),
    ),
    "plant_saving": Quantity(
        "Share of the cost that mixing saves",
        "1",
        "The saving is on the best plant that has one source and its own battery.",
        (0, 1),
        "high",
        ("saves less", "saves more"),
    ),
    "lcoe": Quantity(
        "Levelised cost",
        _COST,
        "A source's levelised cost is its yearly cost over all its output, whenever that comes.",
        good="low",
        ends=_CHEAP,
    ),
}


def title_of(quantity: str, sources: str) -> str:
    return f"{QUANTITIES[quantity].title}: {sources}"


def units_of(quantity: str, brief: Brief) -> str:
    return QUANTITIES[quantity].units.format(currency=brief.currency)


def task_of(brief: Brief) -> str:
    """Word what a plant is asked to do: "90% of a steady 10 MW, with a 4-hour battery"."""
    load = brief.load.name if isinstance(brief.load, Source) else f"a steady {brief.load:,g} MW"
    if brief.served is None:
        task = f"{load}, at {brief.price:,g} {brief.currency} for each MWh not met"
    else:
        task = f"{100 * brief.served:g}% of {load}"
    return f"{task}, with {f'a battery of {brief.battery.hours:g} h' if brief.battery else 'no battery'}"


def treatment_of(quantity: str, brief: Brief) -> list[str]:
    """Say how a quantity was computed, in phrases for a caption."""
    capex = [f"{o.name} {'from a map' if o.capex is None else f'{o.capex:,.7g}/kW'}" for o in brief.offers]
    capex += [f"battery {brief.battery.capex:,.7g}/kWh"] if brief.battery and quantity != "lcoe" else []
    costs = f"capex in {brief.currency}: {', '.join(capex)}, at {100 * brief.rate:g}%"
    return [costs] if quantity == "lcoe" else [f"for {task_of(brief)}", costs]

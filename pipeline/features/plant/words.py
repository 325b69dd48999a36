"""A plant in sentences and small tables."""

from math import inf

import numpy as np

from complemap.maps.report.content import Finding, Sheet
from complemap.metrics.names import listed
from complemap.metrics.plant.brief import Battery, Brief, Offer
from complemap.metrics.plant.quantities import task_of
from complemap.metrics.time.steps import describe
from complemap.outputs.annexes import Results
from complemap.outputs.report_findings import area_weights


def amount(value: float) -> str:
    """Write a number to three figures, or whole if it has more."""
    if np.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{round(value, 3) + 0:.3g}"


def percent(share: float, decimals: int = 0) -> str:
    return "–" if np.isnan(share) else f"{round(100 * share, decimals) + 0:.{decimals}f}%".replace("-", "−")


def matters(sizes: np.ndarray) -> np.ndarray:
    """Tell which of a plant's sizes are more than what the search leaves of nothing."""
    return np.asarray(sizes > 2e-3 * sizes.max())


def parts_in_words(brief: Brief, capacity: np.ndarray, battery: float) -> str:
    """Word the MW of each offer and the MWh of battery that are built, and then those that are fixed."""
    sizes = np.append(capacity, battery)
    sources = [f"{amount(mw)} MW of {offer.name}" for offer, mw in zip(brief.offers, capacity, strict=True)]
    parts = np.array([*sources, f"{amount(battery)} MWh of battery"])
    fixed = np.array([*(offer.min_mw == offer.max_mw for offer in brief.offers), False])
    built = listed(parts[matters(sizes) & ~fixed].tolist() or ["nothing"])
    return f"{built} beside the fixed {listed(parts[fixed].tolist())}" if fixed.any() else built


def steps_in_words(brief: Brief) -> str:
    """Say at which steps a plant is run, and so which swings it need not cover."""
    return f"It is run at {describe(brief.axis.step)} steps: swings within a step are not counted."


def answers(results: Results, brief: Brief) -> list[Finding]:
    """Say what a plant costs over the region, and what mixing saves."""
    values, weights, noun = results.extras, area_weights(results.plan), results.plan.noun
    cost, saved, units = values["plant_cost"][0], values["plant_saving"][0], f"{brief.currency}/MWh"

    def typical(among: np.ndarray) -> float:
        known = ~np.isnan(among)
        return float(np.quantile(among[known], 0.5, weights=weights[known], method="inverted_cdf"))

    cell = int(np.nanargmin(np.abs(cost - typical(cost))))
    capacity = values["plant_capacity"][[brief.sources.index(offer.name) for offer in brief.offers], cell]
    text = (
        f"That is for {task_of(brief)}, at {describe(brief.axis.step)} steps. The {noun} range from "
        f"{amount(np.nanmin(cost))} to {amount(np.nanmax(cost))} {units}. The typical one takes "
        f"{parts_in_words(brief, capacity, values['plant_battery'][0, cell])}."
    )
    priced = ", with the price of what it does not meet" * bool(brief.price)
    found = [Finding(f"A plant typically costs {amount(typical(cost))} {units}{priced}", text, "plant_cost")]
    if len(brief.offers) > 1 and not np.isnan(saved).all():
        text = (
            f"That is against the best single source{' with its own battery' * bool(brief.battery)}, for the "
            f"same job at {describe(brief.axis.step)} steps. The {noun} range from "
            f"{percent(np.nanmin(saved))} to {percent(np.nanmax(saved))}."
        )
        names = listed([offer.name for offer in brief.offers])
        found.append(
            Finding(f"Mixing {names} typically saves {percent(typical(saved))}", text, "plant_saving")
        )
    return found


def costs_sheet(brief: Brief) -> Sheet:
    """Tabulate the costs, with a mark on each that was assumed."""

    def shown(owner: str | None, key: str, text: str) -> str:
        return text + " *" * ((owner, key) in brief.assumed)

    def bounds(least: float, most: float, units: str) -> str:
        if least == most:
            return f"{most:,g} {units}, fixed"
        limits = [f"from {least:,g} {units}"] * (least > 0) + [f"up to {most:,g} {units}"] * (most < inf)
        return ", ".join(limits) or "any"

    def row(owner: str | None, part: Offer | Battery, size: str) -> list[str]:
        capex = "from a map" if part.capex is None else f"{part.capex:,.7g} /{'kW' if owner else 'kWh'}"
        texts = {"capex": capex, "life": f"{part.life:g} years", "upkeep": f"{100 * part.upkeep:g}% a year"}
        return [owner or "battery", size, *(shown(owner, key, text) for key, text in texts.items())]

    rows = [row(offer.name, offer, bounds(offer.min_mw, offer.max_mw, "MW")) for offer in brief.offers]
    rows += [row(None, brief.battery, bounds(0, brief.battery.max_mwh, "MWh"))] if brief.battery else []
    caption = f"The costs, at a discount rate of {shown(None, 'rate', f'{100 * brief.rate:g}%')}."
    if brief.battery:
        trip = shown(None, "efficiency", f"{100 * brief.battery.efficiency:g}%")
        hours = shown(None, "hours", f"{brief.battery.hours:g} h")
        caption += f" The battery empties in {hours} and returns {trip}."
    caption += " A * marks a round assumption, not a quote." * bool(brief.assumed)
    return Sheet(caption, ("Part", "Size", f"Capex, {brief.currency}", "Life", "Upkeep"), rows, 2)

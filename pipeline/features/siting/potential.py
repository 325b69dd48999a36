"""potential.csv and the supply curves, which are stored formats, with their figures."""

from math import inf
from pathlib import Path

import numpy as np
import pandas as pd

from complemap.features.plant.words import amount
from complemap.features.siting.land import FreeLand
from complemap.features.siting.sizes import density_of
from complemap.grids.geo.proximity import Ints
from complemap.maps.charts.sheet import Caption, source_colours
from complemap.maps.charts.supply import Steps, draw_supply
from complemap.maps.files.netcdf import to_dataset
from complemap.maps.report.content import Section, Sheet
from complemap.maps.style.text import INK
from complemap.metrics.names import listed
from complemap.outputs.annexes import Results
from complemap.outputs.figures import draw_chart, map_files
from complemap.outputs.tables import write_frame
from complemap.planning.plan import Plan
from complemap.stages.land import PLANT, added_up, supply_curve

TOTALS, CURVE, ZONE_CURVES = "potential.csv", "supply_curve.csv", "supply_curve_zones.csv"
MOST_ZONES, MOST_ROWS = 7, 60  # in the figure, and in the report
_SUMS = ["area_km2", "mw", "mwh"]


def files(plan: Plan) -> list[str]:
    if not (plan.brief or density_of(plan)):
        return []
    zones = [ZONE_CURVES, *map_files(plan, "supply_curve_zones")] * bool(plan.study.zones)
    return [TOTALS, CURVE, *map_files(plan, "supply_curve"), *zones]


def write(results: Results, folder: Path, land: FreeLand, eligible: Ints) -> None:
    """Fill the free land of some flat cells, and write what that gives: in all, and in each zone."""
    plan, density = results.plan, density_of(results.plan)
    if not files(plan):
        results.notes.append("There is no potential in GW, as no source is a capacity factor with a density.")
        return
    layers, area = to_dataset(results.layers, {}), np.full(land.free.size, np.nan)
    area[eligible] = land.free[eligible]
    layers["buildable_area"] = layers["buildable_area"].copy(data=area.reshape(plan.grid.shape))
    bounds = (
        {offer.name: offer.max_mw for offer in plan.brief.offers if offer.max_mw < inf} if plan.brief else {}
    )
    cells = supply_curve(layers, density, bounds).drop(columns=["lon", "lat"], errors="ignore")
    assert land.survey.stands is not None
    cells.insert(2, "lon", land.survey.stands[cells["cell"], 0])
    cells.insert(3, "lat", land.survey.stands[cells["cell"], 1])
    write_frame(folder / CURVE, _rounded(cells))
    totals = [_totals(cells.assign(zone=0, name="the whole study"))]
    per_km2 = listed([f"{each:g} MW of {name}" for name, each in density.items()] or ["its density"])
    how = (
        f"Each eligible cell's free land is filled with {per_km2} for each km². The curves share that land: "
        "do not add them."
    )
    pictures = [_draw(results, folder, "supply_curve", "Supply curve", how, _by_source(plan, cells))]
    if land.zones:
        zones = _in_zones(cells, land)
        write_frame(folder / ZONE_CURVES, _rounded(zones))
        totals.append(_totals(zones))
        title, curves = _by_zone(zones)
        pictures.append(_draw(results, folder, "supply_curve_zones", title, how, curves))
    table = pd.concat(totals)
    write_frame(folder / TOTALS, table.round(6))
    said = [
        f"{row.curve} {amount(row.gw)} GW and {amount(row.twh)} TWh a year" for row in totals[0].itertuples()
    ]
    results.findings += [f"The eligible land could hold: {'; or '.join(said)}."] * bool(said)
    shown = [
        (path, "Cost or capacity factor against the energy of the cells so far.") for path in pictures if path
    ]
    results.sections.append(Section("The potential", [how], shown, [_sheet(plan, table)]))


def _rounded(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.drop(columns="cell").astype({"cost_per_mwh": float}).round(6)


def _in_zones(cells: pd.DataFrame, land: FreeLand) -> pd.DataFrame:
    """Share each cell among the zones by the free land that each has in it."""
    assert land.zones is not None
    found = land.survey.in_zones
    parts = pd.DataFrame(
        {"zone": found.row + 1, "name": np.array(land.zones.names)[found.row], "cell": found.col}
    )
    parts = parts.assign(share=found.data / land.free[found.col]).merge(cells, on="cell")
    parts[_SUMS] = parts[_SUMS].mul(parts.pop("share"), axis=0)
    return added_up(parts, ["zone"])


def _totals(cells: pd.DataFrame) -> pd.DataFrame:
    groups = cells.assign(paid=cells["cost_per_mwh"] * cells["mwh"]).groupby(["zone", "name", "curve"])
    sums = groups[[*_SUMS, "paid"]].sum(min_count=1)
    columns = {"area_km2": sums["area_km2"], "gw": sums["mw"] / 1e3, "twh": sums["mwh"] / 1e6}
    costs = {
        "lowest_cost_per_mwh": groups["cost_per_mwh"].min(),
        "mean_cost_per_mwh": sums["paid"] / sums["mwh"],
    }
    return pd.DataFrame(columns | costs).astype(float).reset_index()


def _steps(name: str, cells: pd.DataFrame, colour: str) -> Steps:
    key = "cost_per_mwh" if cells["cost_per_mwh"].notna().any() else "capacity_factor"
    return Steps(name, cells["twh"].to_numpy(), cells[key].to_numpy(), colour, key == "cost_per_mwh")


def _by_source(plan: Plan, cells: pd.DataFrame) -> list[list[Steps]]:
    colours = source_colours([each.source.kind for each in plan.inputs])
    named = dict(zip((each.name for each in plan.inputs), colours, strict=True))
    return [[_steps(name, own, named.get(name, INK))] for name, own in cells.groupby("curve")]


def _by_zone(cells: pd.DataFrame) -> tuple[str, list[list[Steps]]]:
    """Give a title, and the curves of the zones with the most energy: the plant's, or else each source's."""
    cells = cells[cells["curve"] == PLANT] if (cells["curve"] == PLANT).any() else cells
    energy = cells.groupby("zone")["mwh"].sum()
    colours = dict(
        zip(energy.nlargest(MOST_ZONES).index, [INK, *source_colours(["power"] * 6)], strict=False)
    )
    curves = [
        [
            _steps(f"{curve}\n{own['name'].iloc[0] or zone}", own, colours[zone])
            for zone, own in each.groupby("zone")
        ]
        for curve, each in cells[cells["zone"].isin(colours)].groupby("curve")
    ]
    largest = f"the {MOST_ZONES} zones with the most energy" if len(energy) > MOST_ZONES else "the zones"
    return f"Supply curves of {largest}", curves


def _draw(
    results: Results, folder: Path, name: str, title: str, how: str, curves: list[list[Steps]]
) -> Path | None:
    plan = results.plan
    like = next((each for each in results.layers if each.name == "plant_cost"), results.layers[0])
    units = f"{plan.brief.currency}/MWh" if plan.brief else ""
    firm = "The plant's energy is what it delivers to its load; a source's is all that it gives." * bool(
        plan.brief
    )
    return draw_chart(
        plan, folder, name, Caption(title, how, firm), lambda page: draw_supply(page, curves, units), like
    )


def _sheet(plan: Plan, table: pd.DataFrame) -> Sheet:
    columns = {"area_km2": "Free km²", "gw": "GW", "twh": "TWh a year"}
    if plan.brief:
        columns |= {"lowest_cost_per_mwh": f"Lowest {plan.brief.currency}/MWh", "mean_cost_per_mwh": "Mean"}
    rows = [
        [row["name"], row["curve"], *(amount(row[key]) for key in columns)]
        for _, row in table[:MOST_ROWS].iterrows()
    ]
    caption = f"From {TOTALS}{', which has the rest' * (len(table) > MOST_ROWS)}."
    return Sheet(caption, ["Where", "Built as", *columns.values()], rows, 2)

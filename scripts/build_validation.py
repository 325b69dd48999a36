"""Remake the table of model against meter in docs/validation.md.

    python scripts/build_validation.py DATA

DATA is the folder of real files that the tests read. It needs the test extra, for windpowerlib.
"""

import re
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from windpowerlib import TurbineClusterModelChain, WindFarm, WindTurbine

import complemap as cm

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
HEADER = "| Meter | Model | Bias | RMSE | r | r by day | r by month |"


@dataclass(frozen=True)
class Farm:
    file: str
    place: tuple[float, float]
    rotor_m: float
    keys: dict[str, Any]  # its own turbine and hub


FARMS = {
    "La Haute Borne": Farm(
        "la_haute_borne_hourly_2014-2015.csv",
        (5.5896, 48.4497),
        82,
        {"turbine": {"rotor_m": 82, "rating_kw": 2050}, "hub_height": 80},
    ),
    "Kelmarsh": Farm(
        "kelmarsh_hourly_2018.csv", (-0.9431, 52.4015), 92, {"turbine": "MM92/2050", "hub_height": 75}
    ),
}


def read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0, parse_dates=True).rename_axis("time")
    return table.tz_convert(None) if table.index.tz else table


def one_cell(table: pd.DataFrame, place: tuple[float, float], units: dict[str, str]) -> xr.Dataset:
    cell = table[list(units)].to_xarray().expand_dims(lat=[place[1]], lon=[place[0]])
    return cell.assign({name: cell[name].assign_attrs(units=unit) for name, unit in units.items()})


def score(modelled: Any, measured: Any) -> dict[str, float]:
    """Give the bias, the RMSE and the correlation at the finest scale, and the correlation at two more."""
    fit = cm.metrics.validate({"plant": modelled}, {"plant": measured}).isel(source=0)
    finest = {name: float(fit[name][0]) for name in ("bias", "rmse", "correlation")}
    return finest | {scale: float(fit["correlation"].sel(scale=scale)) for scale in ("daily", "monthly")}


def windpowerlib_farm(farm: Farm, speed: pd.Series) -> pd.Series:
    """Run its farm model: a smoothed curve and the mean wake loss. The curve is an MM92's, stretched."""
    curve = WindTurbine(turbine_type="MM92/2050", hub_height=100).power_curve
    curve["wind_speed"] *= (92 / farm.rotor_m) ** (2 / 3)
    turbine = WindTurbine(hub_height=farm.keys["hub_height"], nominal_power=2.05e6, power_curve=curve)
    weather = pd.DataFrame({("wind_speed", 100): speed, ("roughness_length", 0): 0.03})
    fleet = WindFarm(pd.DataFrame({"wind_turbine": [turbine], "number_of_turbines": [1]}))
    with warnings.catch_warnings(action="ignore"):
        return TurbineClusterModelChain(fleet, smoothing=True).run_model(weather).power_output / 2.05e6


def farm_scores(farm: Farm, folder: Path) -> dict[str, dict[str, float]]:
    table = read(folder / farm.file).rename(columns=lambda name: name.removeprefix("era5_"))
    if "ws100" not in table:
        table["ws100"] = np.hypot(table["u100"], table["v100"])
    speeds = {name: "m s-1" for name in ("ws10", "ws100") if name in table}
    cell = one_cell(table, farm.place, speeds).rename({name: f"{name}m" for name in speeds})
    weather = cm.open_source(cell, "wind", stamp="instant", hub_height=farm.keys["hub_height"])
    recommended = farm.keys | {"losses": 0.15} | ({"shear": "two_heights"} if "shear" in weather else {})
    meter = table["cf"]
    scores = {
        "the defaults, which are gross": score(cm.wind_power(weather), meter),
        "own turbine and hub, gross": score(cm.wind_power(weather, **farm.keys), meter),
        "windpowerlib's farm model": score(windpowerlib_farm(farm, table["ws100"]), meter),
        "own turbine, recommended keys": score(cm.wind_power(weather, **recommended), meter),
    }
    odd = meter.index.month % 2 == 1
    months = meter[odd].groupby(meter.index[odd].to_period("M")).mean().rename_axis("month")
    with TemporaryDirectory() as scratch:
        plants = Path(scratch, "plants.csv")
        months.to_frame().assign(lon=farm.place[0], lat=farm.place[1]).to_csv(plants)
        calibrated = cm.wind_power(weather, **recommended, calibrate=plants)
    return scores | {"calibrated on odd months, judged on even": score(calibrated, meter.mask(odd))}


def panel_scores(folder: Path) -> dict[str, dict[str, float]]:
    table = read(folder / "pvdaq_system50_hourly_2012-2013.csv").rename(columns={"temp_air": "t2m"})
    cell = one_cell(table, (-105.173, 39.742), {"ghi": "W m-2", "t2m": "degC"})
    weather, meter = (
        cm.open_source(cell, "solar", stamp="start"),
        table["ac_power_w"].to_xarray().assign_attrs(units="W"),
    )
    return {
        "the defaults": score(cm.solar_power(weather), meter),
        "own tilt and azimuth": score(cm.solar_power(weather, tilt=45, azimuth=158), meter),
    }


def gauge_scores(data: Path) -> dict[str, pd.DataFrame]:
    """Score each gauge. The RMSE is a share of its mean flow."""
    folder = data / "metered"
    gauges, flows = (
        pd.read_csv(folder / "bavaria_gauges.csv", index_col=0),
        read(folder / "bavaria_discharge_daily_2013.csv"),
    )
    runoff = cm.open_source(data / "era5/era5_daily_runoff_danube_2013.nc", "hydro", units="m/h")
    at = dict(zip(gauges.index, gauges[["lon", "lat", "area_km2"]].to_numpy(), strict=True))
    directions, cells = (
        folder / "upper_danube_d8_5km.tif",
        {
            axis: xr.DataArray(gauges[name].to_numpy(), dims="cell")
            for axis, name in (("x", "lon"), ("y", "lat"))
        },
    )
    models = {
        "the cell's own runoff": runoff["runoff"].sel(cells, method="nearest").compute(),
        "routed, with no store": cm.route(runoff, directions, at=at, half_life_days=0).compute(),
        "routed": cm.route(runoff, directions, at=at).compute(),
    }
    scores = {}
    for name, model in models.items():
        own = {
            gauge: score(model.isel(cell=n), flows[gauge].to_xarray().assign_attrs(units="m3 s-1"))
            for n, gauge in enumerate(gauges.index)
        }
        table = pd.DataFrame(own).T
        scores[name] = table.assign(rmse=table["rmse"] / flows.mean() if "routed" in name else np.nan)
    return scores


def row(meter: str, model: str, scores: Any) -> str:
    forms = {"bias": "+.0%", "rmse": ".3f", "correlation": ".2f", "daily": ".2f", "monthly": ".2f"}
    cells = ["" if np.isnan(scores[key]) else format(scores[key], form) for key, form in forms.items()]
    return "| " + " | ".join([meter, model, *cells]) + " |"


def table_text(data: Path) -> str:
    meters = {name: farm_scores(farm, data / "metered") for name, farm in FARMS.items()}
    meters["PVDAQ system 50"] = panel_scores(data / "metered")
    gauges = gauge_scores(data)
    meters["Eight gauges, mean"] = {name: table.mean() for name, table in gauges.items()}
    routed = gauges["routed"]
    for gauge in dict.fromkeys([routed["bias"].idxmin(), routed["daily"].idxmin()]):
        meters[gauge.replace("_", " at ").title().replace(" At ", " at ")] = {"routed": routed.loc[gauge]}
    rows = [row(meter, model, scores) for meter, models in meters.items() for model, scores in models.items()]
    return "\n".join([HEADER, "|---|---|---|---|---|---|---|", *rows, ""])


if __name__ == "__main__":
    text = table_text(Path(sys.argv[1]))
    PAGE.write_text(re.sub(rf"{re.escape(HEADER)}\n(?:\|.*\n)*", text, PAGE.read_text("utf-8")), "utf-8")
    print(text)

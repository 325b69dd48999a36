"""The least-cost plant of the sources' output, and how it runs."""

import json
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from complemap.grids.align.regrid import cell_at
from complemap.grids.errors import InputError, suggestion
from complemap.grids.kinds import COST_KEYS
from complemap.metrics.analysis import plant_layers, plant_values
from complemap.metrics.arrays import Operand, constant, named_operands
from complemap.metrics.cells import in_cells
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.layers import Power, attributes_of, lines_of
from complemap.metrics.names import listed
from complemap.metrics.plant import quantities
from complemap.metrics.plant.brief import Brief
from complemap.metrics.plant.operation import operate
from complemap.metrics.plant.record import record_of
from complemap.planning.plant import cautions, make_brief, require_costs, why_unmet
from complemap.sources.capex import capex_in, open_capex
from complemap.stages.axes import grid_under
from complemap.study.loading import parse_study

BySource = Mapping[str, float] | None


def size_plant(
    power: Power,
    load: float | str | xr.DataArray | pd.Series = 1,
    served: float | None = None,
    price: float | None = None,
    *,
    rate: float | None = None,
    currency: str = "USD",
    battery: bool | Mapping[str, float] = True,
    capex: Mapping[str, float | xr.DataArray | str | PathLike[str]] | None = None,
    life: BySource = None,
    upkeep: BySource = None,
    min_mw: BySource = None,
    max_mw: BySource = None,
    min_coverage: float = 0.8,
) -> xr.Dataset:
    """Size, in every cell, the sources and the battery that meet a load at the least yearly cost.

    power: each source's net output by name, as capacity factors or in MW, at steps of three hours or less.
        A river may be slower. A step that lacks any series is left out.
    load: steady MW, a series in MW, or the name of one in `power`.
    served: the share of the load's energy to meet, by default 0.9; or else
    price: the cost of each MWh that is not met.
    rate: the real discount rate, by default 0.07.
    currency: a label.
    battery: False for none, or the keys of [plant.battery]: capex (for each kWh), life, upkeep, hours,
        efficiency and max_mwh.
    capex, life, upkeep, min_mw, max_mw: by source, as {"wind": 1400}. capex is for each kW, and may be a
        DataArray on the sources' cells, or a raster. What is not given is a round assumption, which the
        attribute `comment` states.
    min_coverage: a cell with a smaller share of the steps is NaN, as is one where no plant meets the share.

    Returns plant_cost (for each MWh), plant_capacity (MW, along `band`), plant_battery (MWh), plant_energy
    (MWh a year), plant_served, plant_curtailed, plant_saving, and each source's lcoe. They are lazy if the
    sources are. Raises InputError.
    """
    costs = dict(zip(COST_KEYS, (capex, life, upkeep, min_mw, max_mw), strict=True))
    keys: dict[str, Any] = {
        "load": load,
        "served": served,
        "price": price,
        "rate": rate,
        "currency": currency,
    }
    keys = {key: value for key, value in keys.items() if value is not None} | {"battery": battery}
    try:
        series, study = _as_study(power, keys, costs, min_coverage)
        brief, notes = _brief(series, study)
        maps = _capex_maps(brief, capex or {}, series)
        used = [series[source.name] for source in brief.series]
        planned = plant_layers(brief)
        counts = [len(layer.bands) or 1 for layer in planned.values()]
        visit = partial(_visit, brief=brief)
        values = in_cells(visit, [*used, *maps], sum(counts), 0, dtype=np.float32)
    except UnsupportedError as error:
        raise InputError(str(error)) from None

    layers, said = {}, (*cautions(brief), *_gross(used))
    for (name, layer), end, count in zip(planned.items(), np.cumsum(counts), counts, strict=True):
        array, quantity = values.isel(band=slice(end - count, end)), layer.quantity
        array = (
            array.assign_coords(band=list(layer.bands)).transpose("band", ...)
            if layer.bands
            else array.squeeze("band")
        )
        title, how = (
            quantities.title_of(quantity, listed(layer.sources)),
            quantities.treatment_of(quantity, brief),
        )
        attrs = attributes_of([series[each] for each in layer.sources], brief.axis.period, title, how)
        attrs |= {"quantity": quantity, "scale": layer.scale, "units": quantities.units_of(quantity, brief)}
        attrs |= {"method": quantities.QUANTITIES[quantity].method}
        attrs |= {"warnings": "\n".join([*attrs.get("warnings", "").splitlines(), *said])}
        layers[name] = array.assign_attrs(attrs)
    if not values.chunks and (lost := int(layers["plant_cost"].isnull().sum())):
        notes.append(f"{lost} of {layers['plant_cost'].size} cells have no plant: {why_unmet(brief)}")
        if lost == layers["plant_cost"].size:
            warnings.warn(notes[-1], stacklevel=2)
    notes[:0] = (f"{each.source.name}: {note}" for each in used for note in lines_of(each, "notes"))
    return xr.Dataset(layers, attrs={"comment": "\n".join(notes), "study": json.dumps(study, default=float)})


def dispatch_plant(
    power: Power, plant: xr.Dataset, load: xr.DataArray | pd.Series | None = None
) -> xr.Dataset:
    """Run the plant of one place step by step, on the weather that it was sized for or on another.

    power: each source's output at that place, with no dimension but `time`.
    plant: what `size_plant` gave, at that place.
    load: the series that `size_plant` was given as its load, if any.

    Returns, in MW, `demand`, `output` (source, time), `battery` (negative while it charges), `unmet` and
    `curtailed`; and `stored`, the MWh at the end of each step. Raises InputError.
    """
    study = json.loads(plant.attrs.get("study", "{}"))
    if not study.get("plant") or "plant_capacity" not in plant:
        raise InputError("The plant is not what size_plant gives. Pass its whole Dataset, at one place.")
    try:
        given = power if load is None else _with_load(power, study["plant"]["load"], load)
        series = {each.source.name: each for each in named_operands(given)}
        if plant["plant_battery"].ndim or any(each.data.ndim > 1 for each in series.values()):
            raise InputError(
                "dispatch_plant runs one place. Choose it in the plant and in each source, by .sel."
            )
        if missing := [name for name in study["sources"] if name not in series]:
            raise InputError(f"The plant was sized with {listed(missing)}. Give that in power, or as load.")
        brief, _ = _brief({name: series[name] for name in study["sources"]}, study)
        rows = {each.name: series[each.name].rows(series[each.name].data.values, ()) for each in brief.series}
        with np.errstate(all="ignore"):
            record = record_of(brief, rows | {offer.map_name: np.ones((1, 1)) for offer in brief.offers})
    except UnsupportedError as error:
        raise InputError(str(error)) from None
    names = [offer.name for offer in brief.offers]
    capacity = plant["plant_capacity"].sel(band=names).values.astype(float)
    flows = vars(operate(brief, record, capacity, float(plant["plant_battery"])))
    flows = {"demand": flows.pop("load"), **flows}  # a Dataset has a method of that name
    arrays = {
        name: (("source", "time")[-flow.ndim :], flow, {"units": "MWh" if name == "stored" else "MW"})
        for name, flow in flows.items()
    }
    return xr.Dataset(arrays, {"time": brief.axis.edges[:-1], "source": names})


def _visit(series: Mapping[str, Any], clock: object, brief: Brief) -> Any:
    return np.vstack(list(plant_values(brief, series).values()))


def _with_load(power: Power, name: str, load: xr.DataArray | pd.Series) -> Power:
    if isinstance(load, pd.Series):
        stamps = load.index.tz_convert(None) if getattr(load.index, "tz", None) else load.index
        load = xr.DataArray(load.to_numpy(), {"time": stamps}, "time", attrs={"units": "MW"})
    return {str(key): each for key, each in power.items()} | {name: load.assign_attrs(kind="demand")}


def _as_study(
    power: Power, keys: dict[str, Any], costs: Mapping[str, Any], min_coverage: float
) -> tuple[dict[str, Operand], dict[str, Any]]:
    """Give the series by name, and the arguments as the keys of a study."""
    if isinstance(load := keys["load"], xr.DataArray | pd.Series):
        power, keys = _with_load(power, "load", load), keys | {"load": "load"}
    series = {each.source.name: each for each in named_operands(power)}
    sources: dict[str, dict[str, Any]] = {name: {"kind": each.source.kind} for name, each in series.items()}
    for key, given in costs.items():
        if not isinstance(given, Mapping | None):
            raise InputError(f'{key} is given by source, as {key}={{"{next(iter(series))}": {given!r:.20}}}.')
        for name, value in (given or {}).items():
            if name not in sources:
                raise InputError(f'{key} names "{name}", which is not a source.{suggestion(name, sources)}')
            sources[name][key] = "a map" if isinstance(value, xr.DataArray | PathLike) else value
    return series, {"sources": sources, "plant": keys, "analysis": {"min_coverage": min_coverage}}


def _brief(series: Mapping[str, Operand], keys: Mapping[str, Any]) -> tuple[Brief, list[str]]:
    tables = {name: {"files": "-", **own} for name, own in keys["sources"].items()}
    study = parse_study({**keys, "sources": tables}, "The call")
    assert study.plant is not None
    sources = [each.source for each in series.values()]
    return make_brief(sources, study.sources, study.plant, study.analysis.min_coverage)


def _capex_maps(brief: Brief, capex: Mapping[str, Any], series: Mapping[str, Operand]) -> list[Operand]:
    maps = {offer: capex[offer.name] for offer in brief.offers if offer.capex is None}
    widest = max((each.data for each in series.values()), key=lambda array: array.ndim)
    for offer, given in maps.items():
        if not isinstance(given, xr.DataArray):
            grid, down, across = grid_under(widest, offer.name)
            cells = cell_at(grid, widest[across].values, widest[down].values[:, None])
            values = capex_in(open_capex(offer.name, Path(given)), grid, cells.ravel())
            maps[offer] = xr.DataArray(values.reshape(cells.shape), dims=(down, across))
    ends = {o.name: [float(each.where(each > 0).min()), float(each.max())] for o, each in maps.items()}
    require_costs(brief, ends)
    return [constant(offer.map_name, each) for offer, each in maps.items()]


def _gross(series: Sequence[Operand]) -> list[str]:
    names = [each.source.name for each in series if str(each.data.attrs.get("long_name")).startswith("gross")]
    text = "The output of {} is gross, so the plant looks cheaper than it is. Give it losses."
    return [text.format(listed(names))] if names else []

"""Output brought to a known mean, by one factor in each cell: on the speed of wind, or on solar output.

Staffell and Pfenninger 2016 (10.1016/j.energy.2016.08.068) also correct the speed, which keeps the shape of
the turbine's curve.
"""

from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from complemap.grids.align.means import Keep, spans_a_year
from complemap.grids.arrays import timeline_of
from complemap.grids.compiled import Field, blocks
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats
from complemap.grids.geo.scattered import Interpolator, nearest
from complemap.grids.tables.plants import Plant
from complemap.grids.timeline import HOUR, Timeline
from complemap.metrics._kernels.moments import count_and_mean
from complemap.sources.conversion import corrected, whole_in_time
from complemap.sources.inputs import Input
from complemap.sources.models import Model
from complemap.sources.stations import named

LIMIT = 3.0  # how far from 1, either way, a factor is believed
RUNGS = np.geomspace(1 / LIMIT, LIMIT, 13)
FARTHEST_KM = 50  # from a plant to the station whose weather stands for it

_SPREAD = Interpolator("idw", 0)


def calibrated(
    source: Input,
    drive: xr.DataArray,
    target: xr.Variable | None = None,
    record: xr.DataArray | None = None,
    keep: Keep | None = None,
) -> tuple[xr.DataArray, list[str]]:
    """Give a source's calibrated output, lazily, and notes. It reads `drive`, which is of `drive_of`.

    `target` has the values of its raster. `record` is the drive at its plants, if `drive` lacks their years.
    """
    if source.plants:
        factor, notes = _from_plants(source, drive, drive if record is None else record)
    else:
        factor, notes = _to_target(source, drive, source.table.calibrate if target is None else target, keep)
    known = factor.values[np.isfinite(factor.values)]
    what = "speed" if source.table.kind == "wind" else "output"
    span = " to ".join(dict.fromkeys(f"{end:.2f}" for end in (known.min(), known.max())))
    return corrected(drive, source.model, factor), [f"Calibration multiplies the {what} by {span}.", *notes]


def factors_for(model: Model, rows: Field, targets: Floats) -> Floats:
    """Find the least factor that gives each (cell, time) row its target as its mean output.

    It is NaN for a row without data or target, and infinite where no factor within the limit will do.
    """
    from scipy.optimize.elementwise import find_root  # noqa: PLC0415  (slow to import, and seldom needed)

    factors = np.full(len(rows), np.nan)
    for part in blocks(len(rows), rows.shape[1], values=2**20):
        miss = partial(_miss, model, np.ascontiguousarray(rows[part]), targets[part])
        cells = np.arange(part.stop - part.start)
        misses = np.array([miss(np.full(cells.size, rung), cells) for rung in RUNGS])
        above = (misses >= 0).argmax(axis=0)
        factors[part][~np.isnan(misses[0])] = np.inf
        if (cells := cells[above > 0]).size:
            bracket = RUNGS[above[cells] - 1], RUNGS[above[cells]]
            found = find_root(miss, bracket, args=(cells,), tolerances={"xatol": 1e-5, "fatol": 1e-6})
            factors[part][cells] = found.x
    return factors


def _miss(model: Model, rows: Field, targets: Floats, factors: Floats, cells: Floats) -> Floats:
    chosen = cells.astype(np.intp)
    return _means(model, rows if chosen.size == len(rows) else rows[chosen], factors) - targets[chosen]


def _means(model: Model, rows: Field, factors: Floats) -> Floats:
    counts, means = count_and_mean(model.corrected(rows, factors[:, None].astype(np.float32)))
    return np.where(counts > 0, means, np.nan)


def _in_block(model: Model, block: Field, targets: Floats) -> Floats:
    targets = np.broadcast_to(targets, block.shape[:-1])
    return factors_for(model, block.reshape(-1, block.shape[-1]), targets.ravel()).reshape(targets.shape)


def _to_target(
    source: Input, drive: xr.DataArray, target: xr.Variable | float | str | None, keep: Keep | None
) -> tuple[xr.Variable, list[str]]:
    factor = xr.apply_ufunc(
        partial(_in_block, source.model),
        whole_in_time(drive).variable,
        target,
        input_core_dims=[["time"], []],
        dask="parallelized",
        output_dtypes=[float],
    )
    values = keep(factor.data).compute(scheduler="synchronous") if keep else factor.values
    given, notes = source.table.calibrate, []
    aim = f"calibrate = {given:g}" if isinstance(given, float) else f"the values of {Path(str(given)).name}"
    if not np.isfinite(values).any():
        raise InputError(
            f"No cell can reach {aim} under [sources.{source.name}] with a factor within 1/{LIMIT:g} to "
            f"{LIMIT:g}. It is the mean capacity factor after losses: check it, the losses and the weather."
        )
    if lost := int(np.isinf(values).sum()):
        notes.append(
            f"{lost} of {values.size} cells cannot reach {aim} with a factor within 1/{LIMIT:g} to "
            f"{LIMIT:g}, and are nodata."
        )
    if isinstance(given, float) and np.isfinite(values).sum() > 1:
        notes.append(
            "Every cell gets the same mean, so the map of mean output shows no better or worse place."
        )
    if not spans_a_year(timeline_of(drive)[0]):
        notes.append("The record is under a year, and its mean is made the target, whatever its season.")
    return xr.Variable(factor.dims, np.where(np.isinf(values), np.nan, values).astype(np.float32)), notes


def _places(array: xr.DataArray) -> tuple[Floats, xr.Variable]:
    """Give the (place, 2) longitudes and latitudes of an array's cells, and a variable of their shape."""
    like = array.isel(time=0, drop=True).variable
    lonlat = [array[name].variable.set_dims(like.sizes).transpose(*like.dims) for name in ("lon", "lat")]
    return np.column_stack([each.values.ravel() for each in lonlat]), like


def _from_plants(source: Input, drive: xr.DataArray, record: xr.DataArray) -> tuple[xr.Variable, list[str]]:
    """Find each plant's factor over its own periods, and spread the factors by inverse distance."""
    plants, name = source.plants, Path(str(source.table.calibrate)).name
    places = np.array([plant.place for plant in plants])
    rows, (timeline, steps) = _at_plants(record, places, bool(source.network)), timeline_of(record)
    rows = np.where([_metered(plant, timeline)[steps] for plant in plants], rows, np.float32(np.nan))
    targets = np.array([_mean_factor(plant) for plant in plants])
    factors, notes = factors_for(source.model, rows, targets), []
    reasons = {
        "no weather": np.isnan(factors),
        f"a factor beyond 1/{LIMIT:g} to {LIMIT:g}": np.isinf(factors),
    }
    for reason, lost in reasons.items():
        if lost.any():
            notes.append(
                f"Left out of {name}, for {reason}: {named([plants[n].name for n in np.flatnonzero(lost)])}."
            )
    if not (used := np.isfinite(factors)).any():
        raise InputError(
            f"No plant can calibrate {source.name}. {' '.join(notes)} Check their places and units."
        )
    places, factors, (to, like) = places[used], factors[used], _places(drive)
    to = np.where(np.isnan(to), places.mean(axis=0), to)  # a series without a place is that of the plants
    spread = _SPREAD.surface(places, factors[None], to, np.inf).astype(np.float32).reshape(like.shape)
    farthest = nearest(places, to)[0].max()
    count = f"{len(places)} plants" if len(places) > 1 else "one plant"
    how = f"The factors are those of {count} of {name}, spread by distance over up to {farthest:.0f} km."
    skill = _skill(source.model, rows[used], targets[used], _SPREAD.left_out(places, factors[None])[0])
    return xr.Variable(like.dims, spread), [f"{how} {skill}", *notes]


def _at_plants(record: xr.DataArray, places: Floats, of_stations: bool) -> Field:
    """Read the (plant, time) values of the cell nearest to each plant."""
    own, like = _places(record)
    km, found = np.zeros((len(places), 1)), np.zeros((len(places), 1), np.intp)
    if not np.isnan(own).any():
        km, found = nearest(own, places)
    picks = zip(like.dims, np.unravel_index(found[:, 0], like.shape or 1), strict=False)
    series = record.variable.isel({dim: xr.Variable("plant", at) for dim, at in picks})
    rows = (
        series.set_dims({"plant": len(places), "time": record.sizes["time"]})
        .transpose("plant", "time")
        .values
    )
    return np.where(of_stations & (km > FARTHEST_KM), np.float32(np.nan), rows)


def _metered(plant: Plant, timeline: Timeline) -> np.ndarray:
    """Mark the steps that lie in a plant's periods."""
    if timeline.climatology or np.isnat(plant.periods).any():
        return np.ones(timeline.size, bool)
    middles = timeline.edges[:-1] + np.diff(timeline.edges) // 2
    return np.searchsorted(np.sort(plant.periods[:, 0]), middles, "right") > np.searchsorted(
        np.sort(plant.periods[:, 1]), middles, "right"
    )


def _mean_factor(plant: Plant) -> float:
    return float(np.average(plant.factors, weights=np.nan_to_num(np.diff(plant.periods)[:, 0] / HOUR, nan=1)))


def _skill(model: Model, rows: Field, targets: Floats, guesses: Floats) -> str:
    if len(rows) < 2:
        return "One plant gives no leave-one-out error."
    left_out, plain = (
        np.sqrt(np.mean((_means(model, rows, factors) - targets) ** 2))
        for factors in (guesses, np.ones(len(rows)))
    )
    return (
        f"The leave-one-out error of a plant's capacity factor is {left_out:.3f} (RMS); "
        f"without calibration the error is {plain:.3f}."
    )

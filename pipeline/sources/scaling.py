"""The factor that scales a coarse series to an atlas, in each of a study's cells."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from complemap.grids.align.means import Keep, long_term_mean, spans_a_year
from complemap.grids.align.patches import Patches
from complemap.grids.align.rasters import Tally, sample
from complemap.grids.align.regrid import Ints
from complemap.grids.align.regridding import Regridding
from complemap.grids.align.sparse import Weights
from complemap.grids.align.target import grid_of
from complemap.grids.arrays import timeline_of
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.grids.geo.axes import axes_of
from complemap.grids.geo.grid import Grid
from complemap.grids.models.wind import log_law
from complemap.sources.atlases import to_si
from complemap.sources.conversion import drive_of
from complemap.sources.inputs import Input
from complemap.sources.models import Wind

SCALED = ("wind_speed", "ghi", "direct", "diffuse", "dni")

# How far from 1, either way, a cell's factor is noted, and by default is no longer believed.
LIMITS = {"wind": (1.5, 3.0), "solar": (1.15, 1.5)}


@dataclass(frozen=True)
class Atlas:
    values: Field  # in the cells of all the patches, in m/s or W/m2
    scale: float  # from the file's units
    notes: list[str]


def atlas_in(source: Input, patches: Patches) -> Atlas:
    """Read a source's atlas in the study's cells. Raises InputError if its values cannot be."""
    tally = Tally()
    values = _sample(source, patches.grid, patches.cells, tally)
    scale, notes = to_si(source, values, tally)
    return Atlas(values * np.float32(scale), scale, notes)


def _sample(source: Input, grid: Grid, cells: Ints, tally: Tally) -> Field:
    def positive(values: Field) -> Field:
        tally.add(values)
        return np.where(values > 0, values, np.float32(np.nan))

    assert source.atlas is not None
    return sample(source.atlas, grid, cells, positive)


def scaled(weather: xr.Dataset, factor: xr.Variable) -> xr.Dataset:
    """Multiply the wind speed or the sunlight by a factor for each cell."""
    own = (array for name, array in weather.items() if name in SCALED)
    return weather.assign({array.name: (array * factor).assign_attrs(array.attrs) for array in own})


def atlas_factor(
    source: Input, atlas: Atlas, record: Regridding, roughness: Field | None, keep: Keep | None = None
) -> tuple[Field, list[str]]:
    """Give the (cell,) factors that scale a source to its atlas, and notes. It reads the whole record.

    `record` has the source's weather whatever the study's period, and `roughness` is from a map, in metres.
    """
    assert source.atlas is not None
    name, mean = source.atlas.files[0].name, np.full(1, np.nan, np.float32)
    if spans_a_year(timeline_of(record.weather[source.main.quantity])[0]):
        mean = _long_term_mean(source, record, roughness, keep)
    how = f"Scaled so that the long-term mean of the files' whole record is that of {name}."
    if np.isnan(mean).all():
        mean = (
            np.concatenate([_coarse_atlas(source, each) for each in record.weights[source.main.quantity]])
            * atlas.scale
        )
        how = (
            f"The record covers less than a year and has no long-term mean, so it is scaled by {name} over "
            "that atlas's own mean in the source's cells. This adds detail and corrects no bias."
        )
        if "roughness" in source.maps and source.table.hub_height > (source.main.height or np.inf):
            how += " The map of roughness offsets some detail, as rough ground gains most up to the hub."
    elif lost := int((np.isnan(mean) & ~np.isnan(atlas.values)).sum()):
        how += f" {lost} cells lack some calendar month, so they have no such mean and are nodata."
    factor = (atlas.values / np.where(mean > 0, mean, np.nan)).astype(np.float32)
    factor, verdicts = _judged(source, name, factor)
    return factor, [*atlas.notes, how, *verdicts]


def _long_term_mean(source: Input, record: Regridding, roughness: Field | None, keep: Keep | None) -> Field:
    """Compute the (cell,) mean at the atlas's height."""
    quantity, model, height = source.main.quantity, source.model, source.table.atlas_height
    mean_of = partial(long_term_mean, timeline=timeline_of(record.weather[quantity])[0], keep=keep)
    if not isinstance(model, Wind) or height is None:
        return record.reduced(quantity, mean_of)
    if source.cubes.keys() == {quantity} or height == model.height:
        lengths = model.roughness if roughness is None else roughness
        return log_law(record.reduced(quantity, mean_of), model.height, height, lengths)
    weather, _ = record.apply()
    weather = weather if roughness is None else weather.assign(roughness=("cell", roughness))
    return mean_of(drive_of(weather, replace(model, hub_height=height)).data)


def _coarse_atlas(source: Input, links: Weights) -> Field:
    """Average the atlas over the source's cells, and regrid that as the series is, which leaves no seams."""
    coarse = grid_of(source.main)
    places = []
    for axis, size in zip(axes_of(source.main), source.main.values.shape[1:], strict=True):
        places.append(np.zeros(size, np.int64))
        places[-1][axis.index] = np.arange(len(axis.index))
    flat = (coarse.rows - 1 - places[0][links.y]) * coarse.columns + places[1][links.x]
    needed, entries = np.unique(flat, return_inverse=True)
    rows, columns = links.window
    block = np.full((1, rows.stop - rows.start, columns.stop - columns.start), np.nan, np.float32)
    block[0, links.y - rows.start, links.x - columns.start] = _sample(source, coarse, needed, Tally())[
        entries
    ]
    return links.apply(block)[0]


def _judged(source: Input, name: str, factor: Field) -> tuple[Field, list[str]]:
    """Make NaN the factors beyond the limit, and give notes. Raises InputError if none is left."""
    known, (noted, limit) = factor[~np.isnan(factor)], LIMITS[str(source.table.kind)]
    limit, where = source.table.atlas_limit or limit, f"under [sources.{source.name}]"
    keys = "atlas_height, height and units" if source.table.kind == "wind" else "atlas_units and units"
    check = f"Check the atlas's layer, and {keys} {where}."
    if source.main.vector_mean:
        check += " The files' speed is a vector mean, which can be far too weak."
    if not known.size:
        raise InputError(f"{name} and the files of {source.name} have a mean in no common cell. {check}")
    median, ratios = float(np.median(known)), np.maximum(known, 1 / known)
    lost, far = int((ratios > limit).sum()), int(((ratios > noted) & (ratios <= limit)).sum())
    override = f"If the atlas is right, set atlas_limit = {np.floor(ratios.max() * 10 + 1) / 10:g} {where}."
    if lost == known.size:
        raise InputError(
            f"{name} is {median:.3g} times the mean of {source.name}, and too far for a bias in all "
            f"{lost} cells. {check} {override}"
        )
    notes = [
        f"The atlas's factors run from {known.min():.2f} to {known.max():.2f}; the median is {median:.2f}."
    ]
    cause = "Steep terrain and coasts can do that." if 2 * (far + lost) < known.size else check
    if far:
        notes.append(
            f"In {far} of {known.size} cells the factor is outside {1 / noted:.2f} to {noted:g}. {cause}"
        )
    if lost:
        notes.append(
            f"{lost} of {known.size} cells are nodata, as their factor is outside {1 / limit:.2f} to "
            f"{limit:g}, too far for a bias. {override if far else f'{cause} {override}'}"
        )
    return np.where(np.maximum(factor, 1 / factor) > limit, np.float32(np.nan), factor), notes

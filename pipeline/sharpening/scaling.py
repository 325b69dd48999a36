"""The factor that scales a coarse series to an atlas, in each of a study's cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from complemap.engine.patches import Patch
from complemap.grids.align import means
from complemap.grids.align.rasters import Tally, sample
from complemap.grids.align.regrid import Ints, weights
from complemap.grids.align.target import grid_of
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.grids.geo.axes import axes_of
from complemap.grids.geo.grid import Grid
from complemap.grids.models.wind import log_law
from complemap.sources.atlases import to_si
from complemap.sources.feeds import Feed, Tap
from complemap.sources.inputs import Input
from complemap.sources.models import Wind
from complemap.sources.records import Record

# How far from 1, either way, a cell's factor is noted, and by default is no longer believed.
LIMITS = {"wind": (1.5, 3.0), "solar": (1.15, 1.5)}


@dataclass(frozen=True)
class Atlas:
    values: Field  # in the cells of all the patches, in m/s or W/m2
    scale: float  # from the file's units
    notes: list[str]


def atlas_in(source: Input, grid: Grid, patches: Sequence[Patch]) -> Atlas:
    tally = Tally()
    values = _sample(source, grid, np.concatenate([patch.cells for patch in patches]), tally)
    scale, notes = to_si(source, values, tally)
    return Atlas(values * np.float32(scale), scale, notes)


def _sample(source: Input, grid: Grid, cells: Ints, tally: Tally) -> Field:
    def positive(values: Field) -> Field:
        tally.add(values)
        return np.where(values > 0, values, np.float32(np.nan))

    assert source.atlas is not None
    return sample(source.atlas, grid, cells, positive)


def scaled(source: Input, grid: Grid, patches: Sequence[Patch], atlas: Atlas) -> tuple[list[Feed], list[str]]:
    """The source's feed in each patch, with its factors, and notes."""
    assert source.atlas is not None
    assert source.main.timeline is not None
    name, mean = source.atlas.files[0].name, np.full(1, np.nan, np.float32)
    if means.spans_a_year(source.main.timeline):
        mean = np.concatenate([_long_term_mean(source, grid, patch) for patch in patches])
    how = f"Scaled so that the long-term mean of the files' whole record is that of {name}."
    if np.isnan(mean).all():
        mean = np.concatenate([_coarse_atlas(source, grid, patch.cells) for patch in patches]) * atlas.scale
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
    notes = [*atlas.notes, how, *verdicts]
    parts = np.split(factor, np.cumsum([patch.cells.size for patch in patches])[:-1])
    pairs = zip(patches, parts, strict=True)
    return [replace(patch.readings[source.name].feed, factor=part) for patch, part in pairs], notes


def _long_term_mean(source: Input, grid: Grid, patch: Patch) -> Field:
    """Of the files' whole record, whatever the study's period, at the atlas's height."""
    feed, line, height = patch.readings[source.name].feed, source.main.timeline, source.table.atlas_height
    assert line is not None
    tap = Tap(Record.of(source), weights(source.main, grid, patch.cells), (0, 0, 0))
    rough = None
    if "roughness" in feed.taps and height != source.main.height:
        rough = Tap(Record.of(source, "roughness"), feed.taps["roughness"].weights, (0, 0, 0))

    def lifted(values: Field, roughness: Field | None) -> Field:
        if not isinstance(model := feed.model, Wind) or height is None:
            return values
        return log_law(values, model.height, height, model.roughness if roughness is None else roughness)

    def read(steps: slice) -> Field:
        if coarse:
            return tap.block(steps).reshape(-1, tap.window_size)
        return lifted(tap.read(steps), rough.read(steps)) if rough else tap.read(steps)

    coarse = rough is None and tap.window_size < patch.cells.size  # then only the mean is regridded
    size = tap.window_size if coarse else patch.cells.size
    runs = means.slabs(0, line.size, max(size, tap.window_size), source.main.chunks[0])
    mean = means.long_term_mean(read, runs, line, size)
    if coarse:
        rows = tap.weights.window[0]
        mean = tap.weights.apply(mean.reshape(1, rows.stop - rows.start, -1))[0]
    return mean if rough else lifted(mean, feed.maps.get("roughness"))


def _coarse_atlas(source: Input, grid: Grid, cells: Ints) -> Field:
    """The atlas averaged over the source's cells, and regridded as the series is, which leaves no seams."""
    links, coarse = weights(source.main, grid, cells), grid_of(source.main)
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
    """The factors with NaN for those beyond the limit, and notes. Raises InputError if none is left."""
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

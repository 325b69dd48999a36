"""The files and keys that rule land out, read and turned into rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from complemap.grids.errors import InputError
from complemap.grids.fetch.layers import LAYERS
from complemap.grids.geo.features import in_lonlat, read_features
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.proximity import Shapes
from complemap.grids.geo.regions import VECTOR_SUFFIXES, Region
from complemap.grids.land.canvas import Mask
from complemap.grids.land.rasters import Picked, Steep, Values
from complemap.grids.land.survey import Land, Rule, Survey
from complemap.grids.land.vectors import Outlines, water
from complemap.study.loading import located
from complemap.study.schema import ExcludeTable, FileTable, SitingTable

WATER, ASHORE = "in the sea or a lake", "on land"


@dataclass(frozen=True, eq=False)
class Exclusion:
    """An exclusion has lon/lat shapes, or else a raster."""

    keys: ExcludeTable
    shapes: Shapes
    raster: Picked | None = None
    title: str = ""  # of a layer that is downloaded

    @property
    def name(self) -> str:
        return self.title or file_name(self.keys)

    @property
    def words(self) -> str:
        keys = self.keys
        tests = [f"class {', '.join(map(str, keys.classes))}"] if keys.classes else []
        tests += [
            f"{word} {n:g}" for word, n in (("above", keys.above), ("below", keys.below)) if n is not None
        ]
        details = [" or ".join(tests), f"with a buffer of {keys.buffer_km:g} km" if keys.buffer_km else ""]
        return ", ".join([f"excluded by {self.name}", *filter(None, details)])


def file_name(keys: FileTable) -> str:
    return Path(keys.file).name + (f" ({keys.layer})" if keys.layer else "")


def read_shapes(keys: FileTable, base: Path, notes: list[str]) -> Shapes:
    """Read a vector file's shapes in longitude and latitude, and add to the notes."""
    path = located(keys.file, base)
    features, said = read_features(path, keys.layer)
    notes += said
    return in_lonlat(features.geometry.to_numpy(), features.crs.to_wkt(), path.name)


def read_exclusion(keys: ExcludeTable, base: Path, notes: list[str], layers: Mapping[str, Path]) -> Exclusion:
    """Read an exclusion. `layers` has the files of those that are downloaded, by name."""
    test = Values(keys.file, keys.classes or (), keys.above, keys.below)
    if keys.file in layers:
        picked = Picked(layers[keys.file], test, keys.buffer_km)
        return Exclusion(keys, np.empty(0, object), picked, LAYERS[keys.file].TITLE)
    path = located(keys.file, base)
    if path.suffix.lower() in VECTOR_SUFFIXES:
        if keys.by_value:
            raise InputError(
                f"classes, above and below under [siting] are for rasters, and {path.name} is a vector file. "
                "Save the features to exclude in a file of their own."
            )
        return Exclusion(keys, read_shapes(keys, base, notes))
    if keys.layer:
        raise InputError(f"layer under [siting] is for vector files, and {path.name} is read as a raster.")
    return Exclusion(keys, np.empty(0, object), Picked(path, test, keys.buffer_km))


def land_of(
    grid: Grid,
    mask: Mask,
    region: Region | None,
    keys: SitingTable,
    exclusions: Sequence[Exclusion],
    base: Path,
    layers: Mapping[str, Path],
) -> Land:
    """Put the rules in order: water, the exclusions, and the slope."""
    rules = [] if keys.offshore else [Rule(WATER, water)]
    rules += [Rule(ASHORE, lambda pixels: ~water(pixels))] * (keys.offshore == "only")
    rules += [
        Rule(each.words, each.raster or Outlines(each.shapes, each.keys.buffer_km)) for each in exclusions
    ]
    if keys.elevation and keys.max_slope:
        steep = Picked(layers.get(keys.elevation) or located(keys.elevation, base), Steep(keys.max_slope))
        name = LAYERS[keys.elevation].TITLE if keys.elevation in layers else Path(keys.elevation).name
        rules.append(Rule(f"steeper than {keys.max_slope:g}° in {name}", steep))
    return Land(grid, mask, Outlines(shapely.get_parts(region.geometry)) if region else None, rules)


def land_notes(land: Land, found: Survey) -> list[str]:
    """Point out the rules that took nothing, and those whose rasters have holes."""
    notes, whole = [], np.nansum(found.free) + found.taken.sum()
    for rule, taken, unknown in zip(land.rules, found.taken, found.unknown, strict=True):
        if unknown > 0.001 * whole:
            notes.append(
                f'The rule "{rule.name}" has no value for {unknown:,.0f} km² ({unknown / whole:.0%} of the '
                "area), "
                "which it leaves free."
            )
        if not taken and rule.name not in (WATER, ASHORE):
            notes.append(
                f'The rule "{rule.name}" takes no land. If it should, check its CRS and its keys; points and '
                "lines need buffer_km."
            )
    return notes

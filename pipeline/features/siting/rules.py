"""Which places may be sites, and the first rule that removes each of the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from complemap.features.siting.rasters import excluded_by_raster
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats
from complemap.grids.geo.features import in_lonlat, read_features
from complemap.grids.geo.proximity import Places, Shapes, distances, touching
from complemap.grids.geo.regions import VECTOR_SUFFIXES
from complemap.metrics.names import slug
from complemap.planning.plan import Plan
from complemap.study.loading import located
from complemap.study.schema import ExcludeTable, FileTable, SitingTable

ELIGIBLE = "eligible"
OUTLINE_ERROR = 0.02  # degrees, about 2 km: a drawn coast or border can miss a real place by that much


@dataclass
class Screen:
    """A screen holds places, and what the rules have made of them so far."""

    places: Places
    noun: str
    verdicts: NDArray[np.uint8]  # 0 for eligible, else the number of the first rule that removed it
    rules: list[str] = field(default_factory=list)
    distances: dict[str, Floats] = field(default_factory=dict)  # km, by column
    notes: list[str] = field(default_factory=list)

    def apply(self, rule: str, removed: NDArray[np.bool_]) -> None:
        self.rules.append(rule)
        self.verdicts[removed & self.eligible] = len(self.rules)

    @property
    def eligible(self) -> NDArray[np.bool_]:
        return np.asarray(self.verdicts == 0)

    @property
    def classes(self) -> tuple[tuple[int, str], ...]:
        return tuple(enumerate([ELIGIBLE, *self.rules]))

    @property
    def removed(self) -> list[tuple[str, int]]:
        counts = np.bincount(self.verdicts, minlength=len(self.rules) + 1)
        return list(zip(self.rules, counts[1:].tolist(), strict=True))

    def require_some(self, hints: Sequence[str] = ()) -> None:
        if not self.eligible.any():
            head = (
                f"No {self.noun} is eligible as a site. Of {len(self.places):,}, each rule in turn removed:"
            )
            counts = [f"  {count:,} {rule}" for rule, count in self.removed]
            raise InputError("\n".join([head, *counts, *hints, "Loosen a rule under [siting]."]))


def screen_by_place(plan: Plan, keys: SitingTable, places: Places, noun: str) -> Screen:
    """Screen the places by the rules that need no results."""
    screen = Screen(places, noun, np.zeros(len(places), np.uint8))
    if (places.cells < 0).any():
        screen.apply("outside the study's cells", places.cells < 0)
    if plan.region:
        rule = "centred outside the region" if places.grid else "outside the region"
        slack = 0 if places.grid or plan.region.is_box else OUTLINE_ERROR
        screen.apply(rule, ~_inside(plan.region.geometry, places.lonlat, slack))
    for exclusion in keys.exclude:
        _exclude(screen, exclusion, located(exclusion.file, plan.base))
    for near in keys.near:
        path = located(near.file, plan.base)
        km = distances(places, _shapes(screen, near, path), near.within_km)
        column = f"{slug(near.layer or path.stem)}_distance_km"
        while column in screen.distances or column == "town_distance_km":
            column = f"near_{column}"
        screen.distances[column] = km
        screen.apply(f"over {near.within_km:g} km from {_name(near)}", np.isinf(km))
    return screen


def _inside(region: shapely.Geometry, lonlat: Floats, slack: float) -> NDArray[np.bool_]:
    lon, lat = lonlat.round(9).T
    region = region.buffer(slack) if slack else region
    shapely.prepare(region)
    return shapely.intersects_xy(region, lon, lat) | shapely.intersects_xy(region, lon + 360, lat)


def _exclude(screen: Screen, keys: ExcludeTable, path: Path) -> None:
    places = screen.places
    if path.suffix.lower() in VECTOR_SUFFIXES:
        if keys.by_value:
            raise InputError(
                f"classes, above and below under [siting] are for rasters, and {path.name} is a vector file. "
                "Save the features to exclude in a file of their own."
            )
        removed = np.zeros(len(places), bool)
        removed[touching(places, _shapes(screen, keys, path), keys.buffer_km, ~removed)] = True
    elif keys.layer:
        raise InputError(f"layer under [siting] is for vector files, and {path.name} is read as a raster.")
    else:
        removed, unknown = excluded_by_raster(path, keys, places)
        if unknown:
            screen.notes.append(
                f"{path.name} has no value at {unknown:,} of {len(places):,} {screen.noun}s. "
                "It does not exclude them."
            )
    if not removed.any():
        screen.notes.append(
            f"{_name(keys)} excludes no {screen.noun}. If it should, check its CRS and its keys."
        )
    screen.apply(_exclusion_in_words(keys), removed)


def _shapes(screen: Screen, keys: FileTable, path: Path) -> Shapes:
    features, notes = read_features(path, keys.layer)
    screen.notes += notes
    return in_lonlat(features.geometry.to_numpy(), features.crs.to_wkt(), path.name)


def _name(keys: FileTable) -> str:
    return Path(keys.file).name + (f" ({keys.layer})" if keys.layer else "")


def _exclusion_in_words(keys: ExcludeTable) -> str:
    tests = [f"class {', '.join(map(str, keys.classes))}"] if keys.classes else []
    tests += [f"{word} {n:g}" for word, n in (("above", keys.above), ("below", keys.below)) if n is not None]
    details = [" or ".join(tests), f"with a buffer of {keys.buffer_km:g} km" if keys.buffer_km else ""]
    return ", ".join([f"excluded by {_name(keys)}", *filter(None, details)])

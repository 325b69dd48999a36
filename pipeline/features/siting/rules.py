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
from complemap.grids.geo.proximity import Places, Shapes, distances, touching
from complemap.metrics.names import slug
from complemap.planning.exclusions import Exclusion, file_name
from complemap.planning.plan import Plan
from complemap.study.schema import NearTable

ELIGIBLE = "eligible"
OUTLINE_ERROR = 0.02  # degrees, about 2 km: a drawn coast or border can miss a real place by that much
WHOLE_CELLS = (
    "The exclusions remove most cells, since a cell goes if they touch any part of it. Set min_area_km2 "
    "under [siting] to measure the free land in each."
)


@dataclass
class Screen:
    """A screen holds places, and what the rules have made of them so far."""

    places: Places
    noun: str
    verdicts: NDArray[np.uint8]  # 0 for eligible, else the number of the first rule that removed it
    rules: list[str] = field(default_factory=list)
    distances: dict[str, Floats] = field(default_factory=dict)  # km, by column
    notes: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)  # at why so few places are left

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
            raise InputError("\n".join([head, *counts, *self.hints, *hints, "Loosen a rule under [siting]."]))


def screen_by_place(plan: Plan, exclusions: Sequence[Exclusion], places: Places, noun: str) -> Screen:
    """Screen points, or whole cells, by the region and the exclusions."""
    screen = Screen(places, noun, np.zeros(len(places), np.uint8))
    if (places.cells < 0).any():
        screen.apply("outside the study's cells", places.cells < 0)
    if plan.region:
        rule = "centred outside the region" if places.grid else "outside the region"
        slack = 0 if places.grid or plan.region.is_box else OUTLINE_ERROR
        screen.apply(rule, ~_inside(plan.region.geometry, places.lonlat, slack))
    inside = screen.eligible.sum()
    for exclusion in exclusions:
        _exclude(screen, exclusion)
    if places.grid and 2 * screen.eligible.sum() < inside:
        screen.hints.append(WHOLE_CELLS)
    return screen


def screen_by_distance(screen: Screen, keys: NearTable, shapes: Shapes) -> None:
    """Keep the places within reach of some shapes, and their distances."""
    km = distances(screen.places, shapes, keys.within_km)
    column = f"{slug(keys.layer or Path(keys.file).stem)}_distance_km"
    while column in screen.distances or column == "town_distance_km":
        column = f"near_{column}"
    screen.distances[column] = km
    screen.apply(f"over {keys.within_km:g} km from {file_name(keys)}", np.isinf(km))


def _inside(region: shapely.Geometry, lonlat: Floats, slack: float) -> NDArray[np.bool_]:
    lon, lat = lonlat.round(9).T
    region = region.buffer(slack) if slack else region
    shapely.prepare(region)
    return shapely.intersects_xy(region, lon, lat) | shapely.intersects_xy(region, lon + 360, lat)


def _exclude(screen: Screen, exclusion: Exclusion) -> None:
    places, name = screen.places, exclusion.name
    if exclusion.raster:
        removed, unknown = excluded_by_raster(exclusion.raster, places)
        if unknown:
            screen.notes.append(
                f"{name} has no value at {unknown:,} of {len(places):,} {screen.noun}s. It does not exclude "
                "them."
            )
    else:
        removed = np.zeros(len(places), bool)
        removed[touching(places, exclusion.shapes, exclusion.keys.buffer_km, ~removed)] = True
    if not removed.any():
        screen.notes.append(f"{name} excludes no {screen.noun}. If it should, check its CRS and its keys.")
    screen.apply(exclusion.words, removed)

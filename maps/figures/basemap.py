"""Coast, borders and the region's outline: projected once for a view, and drawn on any number of panels."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.proximity import Shapes
from complemap.maps.figures.view import View
from complemap.maps.style import palettes
from complemap.maps.style.text import INK

CELLS_ZORDER = 2  # above the land, below every line
_INLAND_WITHIN = 7e6  # metres across the map; on a wider one, states and rivers are clutter
_LEAST_TO_MUTE = 0.03  # of the frame; around a smaller region, muting would leave no true colour to read
_GREAT_RIVERS = 3  # Natural Earth's rank
_MOST_STATE_BORDERS = 10  # their total length, in widths of the map
_LINES = {  # colour, width in points, opacity, width of the pale edge that shows it on dark cells
    "rivers": ("#5b8db8", 0.3, 0.55, 0.0),
    "lakes": ("#41698c", 0.3, 0.7, 0.0),
    "state_borders": (INK, 0.3, 0.65, 0.75),
    "borders": (INK, 0.35, 0.8, 0.9),
    "coast": (INK, 0.45, 1.0, 1.05),
    "region": ("black", 0.7, 1.0, 1.3),
}


@dataclass(frozen=True, eq=False)
class BaseMap:
    """A base map holds its shapes in the view's metres."""

    view: View
    land: Shapes
    region: BaseGeometry | None
    land_path: Path
    outside_path: Path | None
    lines: dict[str, Path]

    def draw_ground(self, axes: Axes) -> None:
        axes.set_facecolor(palettes.SEA)
        add_path(axes, self.land_path, facecolor=palettes.LAND, linewidth=0, zorder=CELLS_ZORDER - 1)

    @cached_property
    def coasts(self) -> shapely.STRtree:
        return shapely.STRtree(self.land)

    @cached_property
    def without_rivers(self) -> "BaseMap":
        return replace(self, lines={name: path for name, path in self.lines.items() if name != "rivers"})

    def draw_lines(self, axes: Axes, weight: float, detailed: bool) -> None:
        """Draw lines `weight` times their full width; states, lakes and rivers only if `detailed`."""
        if self.outside_path is not None:
            add_path(axes, self.outside_path, facecolor="white", alpha=0.55, linewidth=0, zorder=5)
        for name, path in self.lines.items():
            if not detailed and name in ("rivers", "lakes", "state_borders"):
                continue
            colour, width, alpha, halo = _LINES[name]
            zorder = 6 if name == "region" else 4
            style = {"fill": False, "joinstyle": "round", "capstyle": "round"}
            if halo:
                add_path(axes, path, color="white", lw=halo * weight, alpha=0.4, zorder=zorder - 0.5, **style)
            add_path(axes, path, color=colour, lw=width * weight, alpha=alpha, zorder=zorder, **style)


@lru_cache(maxsize=4)
def base_map(view: View, region: BaseGeometry | None) -> BaseMap:
    """Project the outlines that suit a view, and the lon/lat region's."""
    land = view.project(outline_shapes("land"))
    inside = None if region is None or not region.area else _generalised(view, region)
    lines = _inland_lines(view, view.frame if inside is None else inside)
    lines["borders"] = view.project(outline_shapes("borders"))
    lines["coast"] = _without_specks(view.project(coast()), view)
    outside = None
    if inside is not None:
        lines["region"] = shapely.get_rings(shapely.get_parts(inside))
    if inside is not None and inside.area > _LEAST_TO_MUTE * view.frame.area:
        outside = _area_path(shapely.get_parts(view.frame.envelope.difference(inside)))
    paths = {name: line_path(shapes) for name, shapes in lines.items()}
    return BaseMap(view, land, inside, _area_path(land), outside, paths)


def _generalised(view: View, region: BaseGeometry) -> BaseGeometry:
    """Project the region, and close it over inlets so narrow that its outline would blot them out."""
    reach = max(view.size) / 300
    parts = shapely.simplify(view.project(shapely.make_valid(region)), reach / 8)
    grown = shapely.union_all(shapely.buffer(parts, reach, quad_segs=3, join_style="mitre", mitre_limit=2))
    return grown.buffer(-reach, join_style="mitre", mitre_limit=2)


def _inland_lines(view: View, area: BaseGeometry) -> dict[str, Shapes]:
    """Give rivers, lakes and the area's state borders, as far as they guide the eye and hide no cells."""
    across = max(view.size)
    if across > _INLAND_WITHIN:
        return {}
    rivers = outlines("rivers")
    rivers = rivers[rivers["rank"] <= _GREAT_RIVERS] if across > _INLAND_WITHIN / 4 else rivers
    states = view.project(outline_shapes("state_borders"))
    shapely.prepare(area)
    states = states[shapely.intersects(area, states)]
    crowded = shapely.length(states).sum() > _MOST_STATE_BORDERS * across
    return {
        "rivers": view.project(rivers.geometry.to_numpy()),
        "lakes": _without_specks(shapely.get_exterior_ring(view.project(outline_shapes("lakes"))), view),
        "state_borders": states[:0] if crowded else states,
    }


def _without_specks(lines: Shapes, view: View) -> Shapes:
    """Leave out islands and lakes too small to show as more than a dot of ink."""
    extents = np.ptp(shapely.bounds(lines).reshape(-1, 2, 2), axis=1).max(axis=1)
    return lines[(extents > max(view.size) / 200) | ~shapely.is_closed(lines)]


def add_path(axes: Axes, path: Path, **style: object) -> None:
    """Add a path in the view's metres, without the slow update of data limits that `add_patch` makes."""
    axes.add_artist(PathPatch(path, transform=axes.transData, snap=False, **style))


def line_path(lines: ArrayLike) -> Path:
    """Join lines into one matplotlib path."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    starts = np.diff(owners, prepend=-1) != 0
    return Path(points, np.where(starts, Path.MOVETO, Path.LINETO).astype(Path.code_type))


def _area_path(polygons: Shapes) -> Path:
    return line_path(shapely.get_rings(shapely.orient_polygons(polygons)))


def outline_shapes(name: str) -> Shapes:
    return outlines(name).geometry.to_numpy()


@cache
def coast() -> Shapes:
    """Give the world's coast as lon/lat lines."""
    return without_cuts(outline_shapes("land"))


def without_cuts(polygons: ArrayLike) -> Shapes:
    """Give the polygons' edges, less those that only close them along the date line or a pole."""
    points, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(polygons)), return_index=True)
    on_cut = (np.abs(np.abs(points[:, 0]) - 180) < 1e-3, np.abs(points[:, 1]) > 89.9)
    along_meridian = np.abs(np.diff(points[:, 0])) < 1
    cut = (on_cut[0][1:] & on_cut[0][:-1] & along_meridian) | (on_cut[1][1:] & on_cut[1][:-1])
    runs = np.concatenate([[0], np.cumsum(cut | (np.diff(rings) != 0))])[: len(points)]
    kept = np.bincount(runs)[runs] > 1
    if not kept.any():
        return np.empty(0, dtype=object)
    return shapely.linestrings(points[kept], indices=np.unique(runs[kept], return_inverse=True)[1])

"""A layer as a figure."""

from typing import Any, cast

import cartopy.crs as ccrs
import numpy as np
import xarray as xr
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure

from complemap.grids.errors import InputError
from complemap.maps.figures.atlas import compose
from complemap.maps.layer import Layer
from complemap.maps.style.palettes import class_colours, colour_scale, end_names
from complemap.maps.style.ranges import Choice, with_ranges
from complemap.stages.layers import layer_of, ranges_of


def plot(layer: xr.DataArray, ax: Axes | None = None, *, range: Choice = "data") -> Figure:
    """Compute a layer and draw it as a run does, with its legend, a base map, its period and its credit.

    layer: an array of (y, x), or of (band, y, x) for a panel each.
    ax: axes of your own, plain or cartopy's. They get one band in the layer's colours, its title and a colour
        bar, and no base map.
    range: of the colours: "data", "fixed" for an index's whole range, or (low, high).

    Returns the figure, which a notebook shows and `savefig` saves. Raises InputError.
    """
    (shown,) = with_ranges([layer_of(layer, str(layer.name or "layer"))], ranges_of(range))
    if ax is not None:
        return _into(ax, shown)
    return compose(shown)


def _into(ax: Axes, layer: Layer) -> Figure:
    if len(layer.bands) > 1:
        raise InputError(
            f"{layer.name} has {len(layer.bands)} bands, and axes hold one. Choose it with .sel or .isel."
        )
    grid, legend = layer.grid, layer.legend
    norm: Normalize
    if legend.classes:
        codes = [value for value, _ in legend.classes]
        colours = np.array([class_colours(legend)[code] for code in codes])
        norm = BoundaryNorm(np.append(codes, codes[-1] + 1) - 0.5, len(codes))
    else:
        scale = colour_scale(legend, layer.values)
        colours, norm = scale.colours, Normalize(scale.low, scale.high)
    x, y = grid.west + np.arange(grid.columns + 1) * grid.dx, grid.north - np.arange(grid.rows + 1) * grid.dy
    place = {}
    if isinstance(ax, GeoAxes):
        edges = np.arange(grid.rows + 1)[:, None] - 0.5, np.arange(grid.columns + 1) - 0.5
        x, y = grid.lonlat(*np.broadcast_arrays(*edges))
        place["transform"] = ccrs.PlateCarree()
    mesh = ax.pcolormesh(x, y, layer.values[0], cmap=ListedColormap(colours / 255), norm=norm, **place)
    hatched = _hatch(ax, layer, x, y, place)
    bar = ax.figure.colorbar(mesh, ax=ax)
    label = legend.label + f" ({layer.units})" * (layer.units != "1")
    if "comparison" in layer.tags and (ends := end_names(legend)):
        label += f"\n← {ends[0]} · {ends[1]} →"
    bar.set_label(label, parse_math=False)
    if legend.classes:
        bar.set_ticks(codes, labels=[name for _, name in legend.classes])
    marks = ["SYNTHETIC DATA"] * layer.synthetic
    ax.set_title("\n".join([*marks, layer.title]), parse_math=False)
    if remarks := [*hatched, *layer.warnings]:
        ax.set_xlabel("\n".join(remarks), parse_math=False, fontsize="small", wrap=True)
    return cast(Figure, ax.figure.figure)  # the whole one, if the axes are in a subfigure


def _hatch(ax: Axes, layer: Layer, x: Any, y: Any, place: dict[str, Any]) -> list[str]:
    """Hatch a layer's doubtful cells, whose edges are x and y, and give a line that explains it."""
    if layer.hatch is None or not layer.hatch.any():
        return []
    marked = np.ma.masked_equal(layer.hatch[0].astype(float), 0)
    ax.pcolor(x, y, marked, cmap=ListedColormap(["none"]), hatch="///", edgecolor="k", linewidth=0, **place)
    return [f"Hatched: {layer.hatch_label}"]

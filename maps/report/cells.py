"""The values and colours of cells, packed for the page. A thinned report keeps every nth row and column."""

import zlib
from base64 import b64encode
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import Affine

from complemap.maps.figures.cells import Pixels, fill
from complemap.maps.figures.legends import colour_panels, nodata_colour
from complemap.maps.figures.markers import panel_markers
from complemap.maps.report.content import Content, Cycle, Entry
from complemap.maps.report.legends import describe_legend
from complemap.maps.report.plane import Plane
from complemap.maps.style.palettes import with_limits

_CHART_BITS = 0xFFFFF000  # of a float32: three digits, which are all that a chart shows


def pack(values: NDArray[Any]) -> str:
    """Pack four-byte items as all their first bytes, then all their second, and so on: deflated base64."""
    planes = np.ascontiguousarray(values).view(np.uint8).reshape(-1, 4).T
    return b64encode(zlib.compress(planes.tobytes(), 4)).decode()


def pack_floats(values: NDArray[Any]) -> str:
    return pack(values.astype("<f4"))


@dataclass(frozen=True)
class Cells:
    """These cells stand for the grid: one near the middle of each block of `stride` by `stride`."""

    content: Content
    plane: Plane
    stride: int

    @cached_property
    def kept(self) -> tuple[NDArray[np.intp], ...]:
        """Give the rows and the columns that are kept."""
        starts = ((np.arange(0, size, self.stride), size) for size in self.content.grid.shape)
        return tuple(np.minimum(each + self.stride // 2, size - 1) for each, size in starts)

    def thin(self, values: NDArray[Any]) -> NDArray[Any]:
        """Pick the kept cells from (..., y, x) values."""
        rows, columns = self.kept
        return values[..., rows[:, None], columns]

    @cached_property
    def pixels(self) -> Pixels:
        studied = self.thin(self.content.mask)
        land = np.zeros(studied.shape, bool)
        if len(self.plane.land):
            land = (
                rasterize(self.plane.land, land.shape, transform=Affine.scale(self.stride, self.stride)) > 0
            )
        return Pixels(np.arange(studied.size).reshape(studied.shape), studied, land)

    def describe(self) -> dict[str, Any]:
        """Give the grid, the layers and the cycles as data for the page."""
        grid, (rows, columns) = self.content.grid, self.kept
        further = (np.append(each, each[-1] + 1) for each in (rows, columns))  # so each cell has a next
        with np.errstate(invalid="ignore"):
            places = np.stack(grid.lonlat(*np.meshgrid(*further, indexing="ij")))
        return {
            "grid": self.plane.describe(),
            "kept": {"stride": self.stride, "rows": rows.tolist(), "columns": columns.tolist()},
            "places": pack_floats(places),
            "layers": [self._layer(entry) for entry in self.content.entries],
            "cycles": [self._cycle(cycle) for cycle in self.content.cycles],
        }

    def _layer(self, entry: Entry) -> dict[str, Any]:
        layer = entry.layer
        if not (layer.legend.classes or layer.legend.shares):  # so that thinning changes no colour
            layer = replace(layer, legend=with_limits(layer))
        values = self.thin(layer.values)
        panels = colour_panels(replace(layer, values=values))
        for panel in panels:
            fill(panel.colours, self.pixels.gaps(values[panel.band]), nodata_colour(layer))
        hatch = None if layer.hatch is None or not layer.hatch.any() else self.thin(layer.hatch)
        return {
            "name": layer.name,
            "group": entry.group,
            "label": entry.label,
            "file": entry.file,
            "title": layer.title,
            "subtitle": layer.full_subtitle,
            "method": layer.tags.get("method", ""),
            "warnings": [*filter(None, [entry.caveat]), *layer.all_warnings],
            "bands": layer.bands,
            "panels": [{"name": panel.name, "band": panel.band} for panel in panels],
            "legend": describe_legend(layer),
            "values": pack_floats(values),
            "colours": pack(np.stack([panel.colours for panel in panels])),
            "hatch": None if hatch is None else pack_floats(hatch),
            "stations": pack(np.stack([m.colours for m in panel_markers(layer)])) if layer.stations else None,
            "own": pack_floats(layer.stations.values) if layer.stations else None,
        }

    def _cycle(self, cycle: Cycle) -> dict[str, Any]:
        values = cycle.values
        if not self.content.stations:
            values = self.thin(values.reshape(-1, *self.content.grid.shape))
        packed = pack(values.astype("<f4").view("<u4") & _CHART_BITS)
        return {"source": cycle.source, "kind": cycle.kind, "daily": cycle.daily, "values": packed}

"""One side's layers on another's grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from complemap.grids.align.regrid import Ints, Weights, cell_at, weights
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.geo.crs import transform
from complemap.grids.geo.grid import Grid
from complemap.maps.layer import Layer


@dataclass(frozen=True)
class Bridge:
    """A bridge carries any number of bands from one grid to another, with one set of weights."""

    source: Grid
    target: Grid

    @cached_property
    def under(self) -> Ints:
        """Give the flat index of the source's cell under the centre of each of the target's, or -1."""
        x, y = np.meshgrid(self.target.x, self.target.y)
        with np.errstate(invalid="ignore"):
            return cell_at(self.source, *transform(self.target.crs, self.source.crs, x.ravel(), y.ravel()))

    @cached_property
    def links(self) -> Weights:
        grid = self.source
        blank = np.broadcast_to(np.float32(0), (1, *grid.shape))
        cube = Cube(
            blank, grid.y, grid.x, "value", "1", grid.crs, None, (), (), (1, *grid.shape), (grid.dy, grid.dx)
        )
        return weights(cube, self.target, np.flatnonzero(self.under >= 0))

    def carry(self, layer: Layer) -> Field:
        """Give a layer's (band, y, x) values on the target. Classes take the nearest cell."""
        if self.source == self.target:
            return layer.values
        values, inside = layer.values.reshape(len(layer.bands), -1), self.under >= 0
        found = np.full((len(values), inside.size), np.nan, np.float32)
        found[:, inside] = values[:, self.under[inside]] if layer.legend.classes else self._means(values)
        return found.reshape(-1, *self.target.shape)

    def _means(self, values: Field) -> NDArray[np.float64]:
        """Take weighted means of (band, cell) values where at least half the weight has a value."""
        links = self.links
        cells = links.y.astype(np.int64) * self.source.columns + links.x
        matrix = csr_array((links.weight.astype(float), cells, links.starts), (len(links), values.shape[1]))
        known = np.isfinite(values.T)
        weight = matrix @ known.astype(float)
        enough = (weight > 0) & (weight >= 0.4999 * matrix.sum(axis=1)[:, None])
        return np.asarray(matrix @ np.where(known, values.T, 0) / np.where(enough, weight, np.nan)).T

"""Runoff summed over the basin above each cell's river."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import NDArray

from complemap.grids.align.regrid import Ints, cells_across, weights
from complemap.grids.align.sparse import Weights
from complemap.grids.align.stencils import COARSER
from complemap.grids.compiled import Field, kernel, readonly
from complemap.grids.cube import Cube
from complemap.grids.geo.crs import Floats
from complemap.grids.rivers.drainage import Drainage

LEAST_COVER = 0.8  # of a basin: with runoff on less, its discharge is nodata; with more, it is scaled up
BATCH = 2**19  # pixels whose weights are built at once


@dataclass(frozen=True, eq=False)
class Routing(Weights):
    """These weights turn runoff (m/s) into discharge (m3/s).

    A cell's entries are the m2 of each runoff cell that reach its river before they reach another cell's.
    The rest of its basin comes down from those other cells, so the entries are as few as the runoff's cells.
    """

    downstream: Ints  # the cell that each one's water reaches next, or -1
    order: Ints  # the cells that have entries, each before the one downstream
    owners: Ints  # the cell with the entries of each one's river, which cells may share; or -1
    areas: Floats  # m2, of each cell's whole basin
    divisible: ClassVar[bool] = False

    def apply(self, block: Field) -> Field:
        corner = (int(side.start) for side in self.window)
        entries, tree = (self.starts, self.y, self.x, self.weight), (self.downstream, self.order, self.owners)
        return _discharge(readonly(block), *corner, *entries, *tree, self.areas)

    @property
    def covered(self) -> NDArray[np.bool_]:
        """Whether the runoff's grid holds enough of each cell's basin."""
        ones = np.ones((1, *(side.stop - side.start for side in self.window)), np.float32)
        return ~np.isnan(self.apply(ones)[0])


def routing(drainage: Drainage, runoff: Cube, outlets: Ints) -> Routing:
    """Build the weights from a cube of runoff to cells whose rivers are at these pixels; -1 has none."""
    pixels, firsts, shared = np.unique(outlets, return_index=True, return_inverse=True)
    owners, pixels, firsts = (
        np.where(outlets < 0, -1, firsts[shared]),
        pixels[pixels >= 0],
        firsts[pixels >= 0],
    )
    takers = np.full(drainage.areas.size, -1)  # the cell that each pixel's water reaches first
    if pixels.size:
        takers = np.append(-1, firsts)[drainage.flow.basins(idxs=pixels).ravel()]
    downstream, below = np.full(outlets.size, -1), drainage.flow.idxs_ds[pixels]
    downstream[firsts] = np.where(below == pixels, -1, takers[below])
    matrix = _local_areas(drainage, runoff, takers, outlets.size)
    y, x = (each.astype(np.int32) for each in np.divmod(matrix.indices, runoff.x.size))
    entries = matrix.indptr.astype(np.int64), y, x, matrix.data.astype(np.float32)
    order, areas = firsts[np.argsort(drainage.areas[pixels])], 1e6 * drainage.areas[outlets]
    return Routing(*entries, "the flow directions", downstream, order, owners, areas)


def _local_areas(drainage: Drainage, runoff: Cube, takers: Ints, cells: int) -> scipy.sparse.csr_array:
    """Add up the pixels' areas (m2), by the cell that takes their water and by the runoff's flat cell."""
    matrix = scipy.sparse.csr_array((cells, runoff.y.size * runoff.x.size))
    is_finer, drained = cells_across(runoff, drainage.grid) > COARSER, np.flatnonzero(takers >= 0)
    for pixels in np.split(drained, range(BATCH, drained.size, BATCH)):
        links = weights(runoff, drainage.grid, pixels, "auto" if is_finer else "nearest")
        each = np.repeat(np.arange(pixels.size), np.diff(links.starts))
        areas = drainage.pixel_areas[pixels[each]] * links.weight / np.bincount(each, links.weight)[each]
        places = takers[pixels[each]], links.y.astype(np.int64) * runoff.x.size + links.x
        matrix += scipy.sparse.csr_array((areas, places), matrix.shape)
    return matrix


@kernel
def _discharge(
    block: Field,
    top: int,
    left: int,
    starts: Ints,
    y: NDArray[np.int32],
    x: NDArray[np.int32],
    weight: Field,
    downstream: Ints,
    order: Ints,
    owners: Ints,
    areas: Floats,
) -> Field:
    """Give the (time, cell) discharge of (time, y, x) runoff. The block begins at (top, left)."""
    out = np.full((len(block), len(owners)), np.nan, np.float32)
    for time in range(len(block)):
        water, known = np.zeros(len(owners)), np.zeros(len(owners))
        for cell in order:
            for entry in range(starts[cell], starts[cell + 1]):
                rate = block[time, y[entry] - top, x[entry] - left]
                if not np.isnan(rate):
                    water[cell] += np.float64(weight[entry]) * rate
                    known[cell] += weight[entry]
            below = downstream[cell]
            if below >= 0:
                water[below] += water[cell]
                known[below] += known[cell]
        for n in range(len(owners)):
            if owners[n] >= 0 and known[owners[n]] >= (LEAST_COVER - 1e-6) * areas[n]:
                out[time, n] = water[owners[n]] * areas[n] / known[owners[n]]
    return out

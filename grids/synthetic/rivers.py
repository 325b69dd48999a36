"""Write seeded, invented flow directions: rivers that branch as real ones do, and exist nowhere."""

from pathlib import Path

import numpy as np
import rasterio
import scipy
from rasterio.features import rasterize

from complemap.grids.geo.crs import LONLAT
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.outlines import outlines
from complemap.grids.rivers.codes import NO_CODE
from complemap.grids.synthetic.cutout import RIO_GRANDE_DO_SUL

CODE_TOWARDS = np.array([[32, 64, 128], [16, 0, 1], [8, 4, 2]], np.uint8)  # with north up
MOUTHS = 7


def write_directions(
    path: str | Path,
    *,
    bounds: tuple[float, float, float, float] = RIO_GRANDE_DO_SUL,
    shape: tuple[int, int] = (280, 340),
    sea: bool = True,
    seed: int = 0,
) -> None:
    """Write a GeoTIFF of D8 codes within `bounds` (west, south, east, north), with none at `sea`.

    Water takes the cheapest way over rough ground to one of a few mouths, so no path is a loop.
    """
    rng, (west, south, east, north) = np.random.default_rng(seed), bounds
    grid = Grid(LONLAT, west, north, (east - west) / shape[1], (north - south) / shape[0], *shape)
    land = np.pad(np.ones((shape[0] - 2, shape[1] - 2), bool), 1)
    if sea:
        land &= rasterize(outlines("land").geometry, shape, transform=grid.affine) > 0
    shore = np.flatnonzero(land & ~scipy.ndimage.binary_erosion(land))
    hills = [scipy.ndimage.zoom(rng.normal(size=(n, n)), np.divide(shape, n), order=1) for n in (12, 40, 120)]
    cost = np.where(land, np.exp(sum(hills) + rng.normal(0, 0.5, shape)), np.inf).ravel()
    cost[shore] *= 50  # rivers do not follow the coast
    starts = np.flatnonzero(land)
    moves = np.array([1, shape[1] - 1, shape[1], shape[1] + 1])
    ends = starts + moves[:, None]
    lengths = (cost[starts] + cost[ends]) * np.array([1, 2**0.5, 1, 2**0.5])[:, None]
    joined = np.isfinite(lengths)
    links = lengths[joined], (np.broadcast_to(starts, ends.shape)[joined], ends[joined])
    mouths = rng.choice(shore, MOUTHS, replace=False)
    _, below, _ = scipy.sparse.csgraph.dijkstra(
        scipy.sparse.csr_matrix(links, (land.size, land.size)), False, mouths, True, min_only=True
    )
    flowing, codes = np.flatnonzero(below >= 0), np.full(land.size, NO_CODE, np.uint8)
    down, across = np.subtract(np.divmod(below[flowing], shape[1]), np.divmod(flowing, shape[1]))
    codes[flowing], codes[mouths] = CODE_TOWARDS[down + 1, across + 1], 0
    profile = {"crs": LONLAT, "transform": grid.affine, "nodata": NO_CODE, "compress": "deflate"}
    with rasterio.open(path, "w", "GTiff", shape[1], shape[0], 1, dtype="uint8", **profile) as raster:
        raster.write(codes.reshape(shape), 1)
        raster.update_tags(synthetic="true")

"""What a service's rasters must hold, so that a changed one gives an error and no map."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from complemap.grids.errors import InputError
from complemap.grids.fetch.cache import cache_folder

COARSEST = 0.02  # degrees; a coarser file is another product


@dataclass(frozen=True)
class Product:
    name: str  # in a study, and of its folder in the cache
    title: str
    holds: str  # in words
    is_valid: Callable[[NDArray[Any]], NDArray[np.bool_]]
    dtype: str  # with `nodata`, of the files in the cache
    nodata: float
    units: Collection[str] = ()  # the spellings that a file may state
    smooth: bool = False  # pixels of another width are interpolated

    @property
    def folder(self) -> Path:
        return cache_folder(self.name)

    def changed(self, file: str, problem: str) -> InputError:
        return InputError(
            f"{self.title} should hold {self.holds}, but {file} {problem}. The service may have changed: "
            f'give a file of your own in place of "{self.name}".'
        )

    def require_layout(self, raster: DatasetReader, file: str) -> None:
        """Refuse all but one plain band of fine pixels in longitude and latitude, with north up."""
        dx, skew, _, tilt, dy, _ = raster.transform[:6]
        units = (raster.units[0] or raster.tags(1).get("units") or "").lower()
        problems = {
            f"has {raster.count} bands": raster.count != 1,
            "is not in EPSG:4326": not raster.crs or raster.crs.to_epsg() != 4326,
            "does not have north up": skew or tilt or dx <= 0 or dy >= 0,
            f"has pixels of {-dy:g} degrees": -dy > COARSEST,
            "has a scale or an offset": (raster.scales[0], raster.offsets[0]) != (1, 0),
            f'has the units "{units}"': units and self.units and units not in self.units,
        }
        if problem := next((words for words, found in problems.items() if found), None):
            raise self.changed(file, problem)

    def checked(self, values: np.ma.MaskedArray, file: str) -> NDArray[Any]:
        """Give values as the cache stores them, or refuse impossible ones."""
        known = ~np.ma.getmaskarray(values) & ~np.isnan(values.data)
        if (odd := values.data[known & ~self.is_valid(values.data)]).size:
            raise self.changed(file, f"has values such as {odd[0]:g}")
        return np.where(known, values.data, np.array(self.nodata, self.dtype)).astype(self.dtype)

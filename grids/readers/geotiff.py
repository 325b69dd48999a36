"""A GeoTIFF or an ESRI ASCII grid as one field, whose bands are its steps in time."""

import re
import warnings
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from complemap.grids.field import Axes, Field, Layout, LayoutError, Times
from complemap.grids.geo.crs import LONLAT
from complemap.grids.readers import labels
from complemap.grids.storage import Key, Packing, Slab, Version, check_unchanged, damaged, version

BLOCKS_CHECKED = 4096


@dataclass(frozen=True)
class GeoTIFF:
    """A GeoTIFF is opened for each read, because threads cannot share GDAL's handle."""

    path: Path
    version: Version

    def read(self, name: str, key: Key) -> NDArray[Any]:
        check_unchanged(self.path, self.version)
        try:
            with rasterio.open(self.path) as raster:
                return _read(raster, key)
        except RasterioError as error:
            raise damaged(self.path, error) from error


def read_field(path: Path) -> Field:
    """Read a raster's header as one field, which is named after its file."""
    store = GeoTIFF(path, version(path))
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(path)
        with raster:
            _check_length(raster, store)
            return _field(raster, store)
    except RasterioError as error:
        raise damaged(path, error) from error


def _read(raster: Any, key: Key) -> NDArray[Any]:
    bands = np.arange(1, raster.count + 1)[key[0]].tolist()
    window = Window.from_slices(*key[1:], height=raster.height, width=raster.width)
    stored = raster.read(bands, window=window)
    if MaskFlags.per_dataset in raster.mask_flag_enums[0]:
        return np.where(raster.read_masks(1, window=window), stored, np.nan)
    return stored


def _check_length(raster: Any, store: GeoTIFF) -> None:
    """Refuse a truncated file now: GDAL notices a missing block only when it reads it."""
    height, width = raster.block_shapes[0]
    rows, columns = range(-(-raster.height // height)), range(-(-raster.width // width))
    last_first = product(reversed(raster.indexes), reversed(rows), reversed(columns))
    for _, (band, row, column) in zip(range(BLOCKS_CHECKED), last_first, strict=False):
        items = (
            raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", band) for item in ("OFFSET", "SIZE")
        )
        if (end := sum(int(item or 0) for item in items)) > store.version[0]:
            raise damaged(store.path, f"it has {store.version[0]} of at least {end} bytes")
    raster.read(raster.count, window=Window(raster.width - 1, raster.height - 1, 1, 1))


def _field(raster: Any, store: GeoTIFF) -> Field:
    tags = raster.tags()
    attrs = {name.lower(): value for name, value in (tags | raster.tags(1)).items()}
    attrs["units"] = raster.units[0] or attrs.get("units") or attrs.get("unit", "")
    found: Layout | LayoutError
    try:
        found = _layout(raster, store)
    except LayoutError as problem:
        found = problem.with_traceback(None)
    file_attrs = {name.lower(): value for name, value in tags.items()}
    return Field(store.path, _name(store.path.stem, raster.count), attrs, file_attrs, found, named=False)


def _name(stem: str, bands: int) -> str:
    """Strip a file's name of its date, which leaves what the files of one stack have in common."""
    label = labels.read(stem) if bands == 1 else None
    rest = re.sub(rf"{labels.YEAR}(?![\dm])", "", label.rest if label else stem.lower())
    return re.sub(r"[-_ ]{2,}", "_", rest).strip("-_. ") or "value"


def _layout(raster: Any, store: GeoTIFF) -> Layout:
    if len({*zip(raster.scales, raster.offsets, raster.units, strict=True)}) > 1:
        raise LayoutError("has bands with different scales or units. Save them alike.")
    fills = () if raster.nodata is None or np.isnan(raster.nodata) else (raster.nodata,)
    slab = Slab(store, "", (("t", "y", "x"),), Packing(fills, raster.scales[0], raster.offsets[0]))
    together = raster.count if raster.profile.get("interleave") == "pixel" else 1
    times, notes = _times(raster, store.path)
    rows, columns = raster.block_shapes[0]
    crs = raster.crs.to_string() if raster.crs else None
    if raster.driver == "AAIGrid":
        rows = raster.height  # a row is found only by reading those before it
        if crs is None and _could_be_degrees(raster):
            crs = LONLAT
            notes += (f"{store.path.name} has no .prj file, and is taken to be in longitude and latitude.",)
    return Layout(slab, _axes(raster, crs), times, (together, rows, columns), notes=notes)


def _could_be_degrees(raster: Any) -> bool:
    """Tell whether the bounds fit the globe. A grid in a plane of its own usually has a corner at 0, 0."""
    west, south, east, north = raster.bounds
    return bool(west >= -182.5 and east <= 362.5 and max(-south, north) <= 92.5 and (west, south) != (0, 0))


def _axes(raster: Any, crs: str | None) -> Axes:
    dx, shear_x, west, shear_y, dy, north = raster.transform[:6]
    if crs is None and raster.driver == "AAIGrid":
        raise LayoutError("has no CRS, so its cells cannot be placed. Put its .prj file beside it.")
    if crs is None or raster.transform.is_identity:
        raise LayoutError(
            "has no CRS or no position, so its cells cannot be placed. "
            "Assign its true ones; if it is in degrees, for instance with gdal_edit -a_srs EPSG:4326."
        )
    if shear_x or shear_y:
        raise LayoutError("lies on a rotated raster. Make it north-up with gdalwarp.")
    y, x = north + (np.arange(raster.height) + 0.5) * dy, west + (np.arange(raster.width) + 0.5) * dx
    return Axes(y, x, crs, (abs(dy), abs(dx)))


def _times(raster: Any, path: Path) -> tuple[Times | None, tuple[str, ...]]:
    descriptions = [text or "" for text in raster.descriptions]
    year = labels.year_in(path.stem)
    if raster.count == 1:
        return labels.read_all([path.stem]) or labels.read_all(descriptions, year), ()
    if times := labels.read_all(descriptions, year):
        return times, ()
    if raster.count == 12 and all(re.fullmatch(r"((band|layer)[ _]?\d+)?", d.lower()) for d in descriptions):
        note = "Twelve GeoTIFF bands with no descriptions are taken as January to December."
        return labels.months(range(1, 13), year), (note,)
    raise LayoutError(
        f"has {raster.count} bands that do not say which times they cover. "
        'Describe each band as a month, season or date, such as "Jan", "DJF" or "2015-01".'
    )

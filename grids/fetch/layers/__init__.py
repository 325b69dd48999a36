"""Rasters that do not change with time, by the names that a study gives them. Each is one module here.

The module has `TITLE`, `CREDIT`, `check()`, `size(area)` and `raster(area, name, get)`. An area is lon/lat
polygons whose east may pass 180, and `name` is that of the GeoTIFF to make.
"""

from types import ModuleType

from complemap.grids.fetch.layers import copernicus, gwa, hydrosheds, worldcover

LAYERS: dict[str, ModuleType] = {
    "gwa": gwa,
    "copernicus": copernicus,
    "worldcover": worldcover,
    "hydrosheds": hydrosheds,
}

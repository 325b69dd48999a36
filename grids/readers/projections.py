"""The CRS that a file states, by a CF grid mapping or by WRF's attributes."""

from functools import cache
from typing import Any

import numpy as np
import pyproj

from complemap.grids.field import LayoutError
from complemap.grids.geo.crs import LONLAT
from complemap.grids.storage import Attributes

FIX = "Add a CF grid_mapping, or give its axes the units degrees_north and degrees_east."
GIRTH = 40_000_000  # metres
WRF = {
    1: "+proj=lcc +lat_1={TRUELAT1} +lat_2={TRUELAT2} +lat_0={TRUELAT1} +lon_0={STAND_LON}",
    2: "+proj=stere +lat_0={pole} +lat_ts={TRUELAT1} +lon_0={STAND_LON}",
    3: "+proj=merc +lat_ts={TRUELAT1} +lon_0={STAND_LON}",
}
WRF_EARTH = "+R=6370000 +units=m"


def stated_crs(mapping: Attributes | None, text: Any, metres: float) -> str:
    """Read the CRS of a grid mapping, or else of a text. `metres` is the unit of the axes."""
    if mapping is None and text is None:
        raise LayoutError(f"has no CRS, so its cells cannot be placed. {FIX}")
    if mapping is None:
        return _parsed(str(text))
    plain = {name: np.asarray(value).tolist() for name, value in mapping.items()}
    for name in {"false_easting", "false_northing"} & set(plain):
        # CF puts these in the unit of the axes. One that would then go round the Earth is in metres already.
        if isinstance(plain[name], int | float) and abs(plain[name] * metres) < GIRTH:
            plain[name] *= metres
    return _parsed(tuple((name, tuple(v) if isinstance(v, list) else v) for name, v in plain.items()))


def wrf_crs(attrs: Attributes) -> str | None:
    """Read the CRS in WRF's global attributes, or give None."""
    try:
        angles = {name: float(str(attrs[name])) for name in ("TRUELAT1", "TRUELAT2", "STAND_LON")}
        words = WRF[int(attrs["MAP_PROJ"])].format(**angles, pole=np.copysign(90, angles["TRUELAT1"]))
        return _parsed(f"{words} {WRF_EARTH}")
    except (KeyError, ValueError, LayoutError):
        return None


@cache
def _parsed(stated: str | tuple[tuple[str, Any], ...]) -> str:
    try:
        crs = pyproj.CRS(stated) if isinstance(stated, str) else pyproj.CRS.from_cf(dict(stated))
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise LayoutError(f"has a CRS that cannot be read ({error}). {FIX}") from error
    return LONLAT if crs.is_geographic and not crs.is_derived else crs.to_wkt()

"""The bundled Natural Earth outlines, which scripts/build_outlines.py writes."""

import json
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame

Outline = Literal["countries", "states", "land", "borders", "state_borders", "lakes", "rivers", "cities"]

STEPS_PER_DEGREE = 1000


@cache
def outlines(name: Outline) -> GeoDataFrame:
    """Load one layer in EPSG:4326, valid and cut at the date line. It is shared: copy it to change it.

    ==============  ========  ==================================================================
    countries       polygons  name, aliases (other names and ISO 3166 codes)
    states          polygons  name, country, aliases, part_of (larger units, such as Scotland)
    land, lakes     polygons
    borders         lines
    state_borders   lines     country
    rivers          lines     rank (0 for the greatest, to 12)
    cities          points    name, country, population; the largest first
    ==============  ========  ==================================================================
    """
    with np.load(Path(__file__).parents[1] / "data" / f"{name}.npz") as stored:
        kind = shapely.GeometryType(int(stored["kind"]))
        points = np.cumsum(stored["steps"], axis=1).T / STEPS_PER_DEGREE
        offsets = [stored[key] for key in sorted(stored) if key.startswith("offsets")]
        columns = json.loads(stored["columns"].tobytes())
    geometry = shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets or None)
    return GeoDataFrame(columns, geometry=geometry, crs="EPSG:4326")

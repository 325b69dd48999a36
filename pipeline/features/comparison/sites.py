"""moved_sites.csv, which is a stored format: where A's top sites stand in B."""

from collections.abc import Iterator
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from complemap.grids.align.regrid import Ints, cell_at
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, transform
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.scattered import nearest
from complemap.stages.change_marks import OUTPUTS
from complemap.stages.comparing.comparison import Comparison
from complemap.stages.comparing.sides import Side

MOVED = "moved_sites.csv"
BEST_CELL = "Best cell"
_NUMBERS = ["rank", "lon", "lat", "score"]

Row = dict[str, Any]


def moved_sites(comparison: Comparison) -> list[Row]:
    """Give a row for each of A's sites in each pair, or for its best cell unless both sides list sites."""
    rows, sides = list[Row](), comparison.sides
    for pair, both in enumerate(zip(sides[::2], sides[1::2], strict=True)):
        a, b = map(_listed_sites, both)
        if a.empty or b.empty:
            a, b = _best_cells(comparison, pair)
        rows += _rows(comparison, pair, a, b) if len(a) else []
    return rows


def _listed_sites(side: Side) -> pd.DataFrame:
    """Read a side's sites, best first. The GeoPackage has names as they were typed, unlike the CSV."""
    paths = [side.file.with_name(name) for name in ("sites.gpkg", "sites.csv")] if side.file else []
    if (path := next((path for path in paths if path.is_file()), None)) is None:
        return pd.DataFrame()
    try:
        if path.suffix == ".csv":
            table = pd.read_csv(path, encoding="utf-8-sig", converters={"name": str})
        else:
            table = geopandas.read_file(path, layer=0, ignore_geometry=True)
        sites = table[_NUMBERS].astype(float).assign(name=table["name"])
    except (ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} is no table of rank, name, lon, lat and score. Run that study again, or remove the file."
        ) from error
    return sites.dropna(subset=["rank", "lon", "lat"]).sort_values("rank")


def _best_cells(comparison: Comparison, pair: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Find each side's best cell of the main layer's first band, among those that both have."""
    change = next(iter(comparison.changes.values()))
    layer = change.match.layers[0]
    is_output = layer.tags.get("quantity") in OUTPUTS and layer.tags.get("kinds") != "demand"
    good, shared = "high" if is_output else layer.legend.good, np.isfinite(change.each[pair, 0])
    if change.of_classes or not good or not shared.any():
        return pd.DataFrame(), pd.DataFrame()
    merits = [
        np.where(shared, each[pair, 0], np.nan) * (1 if good == "high" else -1)
        for each in (change.before, change.after)
    ]
    first = int(np.nanargmax(merits[0]))
    second = first if merits[1].flat[first] == np.nanmax(merits[1]) else int(np.nanargmax(merits[1]))
    lon, lat = comparison.grid.lonlat(*np.divmod([first, second], comparison.grid.columns))
    score = change.before[pair, 0].flat[first]
    both = pd.DataFrame({"rank": 1, "name": BEST_CELL, "lon": lon, "lat": lat, "score": score})
    return both[:1], both[1:]


def _cells(grid: Grid, sites: pd.DataFrame) -> Ints:
    return cell_at(grid, *transform(LONLAT, grid.crs, sites["lon"].to_numpy(), sites["lat"].to_numpy()))


def _rows(comparison: Comparison, pair: int, a: pd.DataFrame, b: pd.DataFrame) -> Iterator[Row]:
    """Yield A's sites. One keeps a rank if B lists a site in the same cell of A's grid."""
    name, change = next(iter(comparison.changes.items()))
    own, theirs = _cells(comparison.grid, a), _cells(comparison.grid, b)
    for site, cell in zip(a.to_dict("records"), own, strict=True):
        within = (theirs == cell) & (cell >= 0)
        among = b[within] if within.any() else b
        km, which = nearest(among[["lon", "lat"]].to_numpy(), np.array([[site["lon"], site["lat"]]]))
        other = among.iloc[which.item()]
        value = change.each[pair, 0].flat[cell] if cell >= 0 else np.nan
        yield {
            "pair": pair + 1,
            "rank": int(site["rank"]),
            **{key: site[key] for key in ("name", "lon", "lat", "score")},
            "rank_in_b": int(other["rank"]) if within.any() else None,
            "nearest_rank": int(other["rank"]),
            "nearest_lon": float(other["lon"]),
            "nearest_lat": float(other["lat"]),
            "distance_km": round(km.item(), 1),
            "layer": name,
            "band": change.match.bands[0],
            "change": None if np.isnan(value) else float(value),
        }

"""Write the demo's invented districts: Voronoi cells of seeded points, cut to Natural Earth's outline."""

from pathlib import Path

import geopandas
import numpy as np
import shapely

from complemap.grids.geo.regions import find_region

TARGET = Path(__file__).parents[1] / "pipeline" / "data" / "synthetic_districts.geojson"
COUNT = 14


def main() -> None:
    state = find_region("Rio Grande do Sul", Path()).geometry.simplify(0.02)
    west, south, east, north = state.bounds
    points = np.random.default_rng(1).uniform((west, south), (east, north), (200, 2))
    seeds = points[shapely.contains_xy(state, *points.T)][:COUNT]
    for _ in range(4):  # each round evens out their sizes
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=state))
        shapes = shapely.intersection(cells, state)
        seeds = shapely.get_coordinates(shapely.centroid(shapes))
    shapes = shapely.set_precision(shapes[np.argsort(-seeds[:, 1])], 0.001)
    names = [f"Synthetic district {number}" for number in range(1, COUNT + 1)]
    table = geopandas.GeoDataFrame({"name": names}, geometry=shapes, crs="EPSG:4326")
    table.to_file(TARGET, COORDINATE_PRECISION=3)


if __name__ == "__main__":
    main()

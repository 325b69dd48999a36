"""rivers.gpkg: the rivers of routed runoff as lines, with their mean output. A stored format."""

from pathlib import Path

import geopandas
import pandas as pd

from complemap.grids.geo.crs import LONLAT
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.tables import write_geopackage

RIVERS = "rivers.gpkg"


class RiverFiles(Annex):
    def files(self) -> list[str]:
        return [RIVERS]

    def write(self, results: Results, folder: Path) -> None:
        tables = []
        for product, layer in zip(results.products, results.layers, strict=True):
            if layer.rivers and product.quantity == "mean_output":
                fields = {"source": product.inputs[0].name, "area_km2": layer.rivers.areas}
                fields |= {"mean_output": layer.values.ravel()[layer.rivers.cells], "units": layer.units}
                fields |= {"model": layer.legend.label + " (synthetic)" * layer.synthetic}
                tables.append(geopandas.GeoDataFrame(fields, geometry=layer.rivers.lines, crs=LONLAT))
        write_geopackage(pd.concat(tables, ignore_index=True), folder / RIVERS)

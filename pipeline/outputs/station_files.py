"""stations.gpkg and stations_quality.csv. Both are stored formats."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import geopandas

from complemap.maps.layer import Layer
from complemap.metrics.names import slug
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.captions import record_field
from complemap.outputs.tables import write_csv, write_geopackage
from complemap.planning.plan import Plan

STATIONS = "stations.gpkg"
QUALITY = "stations_quality.csv"


def write_quality(plan: Plan, path: Path) -> None:
    rows = []
    for source in plan.inputs:
        if (network := source.network) is None:
            continue
        for station, report, filled in zip(network.stations, network.reports, network.filled, strict=True):
            lon, lat = station.place or (None, None)
            who = {"source": source.name, "station": station.name, "label": station.label}
            found = asdict(report) | {"filled": filled, "flags": "; ".join(report.flags)}
            rows.append(who | {"longitude": lon, "latitude": lat} | found)
    write_csv(path, rows)


def write_stations(plan: Plan, layers: Sequence[Layer], path: Path) -> None:
    """Write a point for each station, with its partners and a field for each band of each layer."""
    assert plan.points is not None
    places = geopandas.points_from_xy(*plan.points.places.T, crs="EPSG:4326")
    who = _identities(plan)
    write_geopackage(
        geopandas.GeoDataFrame(who | _values(layers) | record_field(plan), geometry=places), path, len(who)
    )


def _identities(plan: Plan) -> dict[str, Any]:
    assert plan.points is not None
    stations = plan.points.stations
    fields: dict[str, Any] = {"station": [s.name for s in stations], "label": [s.label for s in stations]}
    for number, source in enumerate(plan.inputs, start=1):
        if source.network and (pairing := plan.points.pairings.get(source.name)):
            stem = slug(source.name)
            stem += f"_{number}" * (f"{stem}_station" in fields)
            names = [*(station.name for station in source.network.stations), None]
            flags = [*("; ".join(report.flags) for report in source.network.reports), None]
            fields[f"{stem}_station"] = [names[n] for n in pairing.station]
            fields[f"{stem}_distance_km"] = pairing.km
            fields[f"{stem}_flags"] = [flags[n] for n in pairing.station]
    return fields


def _values(layers: Sequence[Layer]) -> dict[str, Any]:
    return {
        layer.name + f"_band{number}" * (len(layer.bands) > 1): band
        for layer in layers
        if layer.stations
        for number, band in enumerate(layer.stations.values, start=1)
    }


class StationFiles(Annex):
    def files(self) -> list[str]:
        return [QUALITY] + [STATIONS] * bool(self.plan.points)

    def write(self, results: Results, folder: Path) -> None:
        write_quality(self.plan, folder / QUALITY)
        if self.plan.points:
            write_stations(self.plan, results.layers, folder / STATIONS)

"""manifest.json: what a run read, assumed and wrote. A stored format."""

import platform
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from complemap import __version__
from complemap.engine.fingerprints import fingerprint
from complemap.maps.layer import Layer, Stations
from complemap.metrics.plan import main_quantities
from complemap.outputs.composites import Figure
from complemap.outputs.figures import figure_formats
from complemap.outputs.products import Product
from complemap.planning.plan import Plan

FORMAT = 1
_LIBRARIES = ("numpy", "numba", "xarray", "dask", "netCDF4", "rasterio", "matplotlib", "cartopy")


def filled_study(plan: Plan) -> dict[str, Any]:
    """Give the study's keys with their defaults filled in."""
    study = plan.study.model_dump(mode="json")
    study["sources"] = {source.name: source.keys for source in plan.inputs}
    if plan.jobs:
        analysis = study["analysis"]
        analysis["indices"] = analysis["indices"] or main_quantities(plan.jobs)
        analysis["scales"] = analysis["scales"] or list(dict.fromkeys(job.scale for job in plan.jobs))
    if plan.brief:
        study["plant"]["served"] = plan.brief.served
        for offer in plan.brief.offers:
            usual = {"capex": offer.capex, "life": offer.life, "upkeep": offer.upkeep}
            study["sources"][offer.name] = usual | study["sources"][offer.name]
    if plan.points:
        study["stations"]["max_distance_km"] = plan.points.reach
    else:
        del study["stations"]
    return study


def title_of(plan: Plan) -> str:
    return plan.study.title or "Complementarity of " + ", ".join(source.name for source in plan.inputs)


def make_manifest(
    plan: Plan,
    products: Sequence[Product],
    layers: Sequence[Layer],
    figures: Sequence[tuple[Figure, Layer]],
    notes: Sequence[str],
    files: dict[str, str],
) -> dict[str, Any]:
    """Make a run's manifest. By the checksums in `files`, a later run knows those for its own."""
    suffix, by_name = figure_formats(plan)[0], {layer.name: layer for layer in layers}
    maps = {figure.name: f"maps/{figure.name}.{suffix}" for figure, _ in figures if figure.kind == "layer"}
    return {
        "format": FORMAT,
        "versions": versions(),
        "study": filled_study(plan),
        "synthetic": any(layer.synthetic for layer in layers),
        "grid": asdict(plan.grid),
        "inputs": [fingerprint(path) for path in plan.files],
        "downloads": list(plan.downloads),
        "notes": list(notes),
        "layers": [
            layer_entry(layer, [each.name for each in product.inputs], maps.get(layer.name))
            for product, layer in zip(products, layers, strict=True)
        ],
        "figures": [
            figure_entry(figure, shown, by_name, suffix)
            for figure, shown in figures
            if figure.kind != "layer"
        ],
        "files": files,
    }


def versions() -> dict[str, str]:
    libraries = {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    return {"complemap": __version__, "python": platform.python_version(), **libraries}


def layer_entry(layer: Layer, sources: list[str], figure: str | None) -> dict[str, Any]:
    return {
        "quantity": layer.tags.get("quantity"),
        "sources": sources,
        "scale": layer.tags.get("scale"),
        "units": layer.units,
        "raster": f"rasters/{layer.name}.tif",
        "map": figure,
        "variable": layer.name,
        "title": layer.title,
        "bands": list(layer.bands),
        "cells": int(np.isfinite(layer.values).any(axis=0).sum()),
        "warnings": list(layer.all_warnings),
        "synthetic": layer.synthetic,
    } | ({"interpolation": _interpolation(layer.stations)} if layer.stations else {})


def _interpolation(stations: Stations) -> dict[str, Any]:
    """Describe an interpolation, in lists with an entry for each band."""
    scores = {"leave_one_out_error": stations.errors, "station_spread": stations.spreads}
    return {
        "method": stations.method,
        "max_distance_km": stations.reach,
        "stations": stations.counts.tolist(),
        **{name: [None if np.isnan(n) else n for n in each.tolist()] for name, each in scores.items()},
    }


def figure_entry(figure: Figure, shown: Layer, layers: Mapping[str, Layer], suffix: str) -> dict[str, Any]:
    tags = [layers[name].tags for name in figure.variables]
    return {
        "kind": figure.kind,
        "quantity": tags[0]["quantity"],
        "sources": tags[0]["sources"].split(", "),
        "scales": [each["scale"] for each in tags],
        "map": f"maps/{figure.name}.{suffix}",
        "title": shown.title,
        "panels": list(shown.bands),
        "variables": list(figure.variables),
    }

"""Results at stations, interpolated over a study's grid, with the error of doing so."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats
from complemap.grids.geo.scattered import Interpolator, Method, nearest
from complemap.maps.layer import Layer, Stations
from complemap.metrics.plant.quantities import QUANTITIES
from complemap.outputs.products import Product
from complemap.planning.plan import Plan

WORDS = {"idw": "inverse distance", "rbf": "a multiquadric surface", "nearest": "the nearest station"}


def _centres(plan: Plan) -> Floats:
    return np.column_stack(plan.grid.lonlat(*np.nonzero(plan.mask)))


def require_reach(plan: Plan) -> None:
    assert plan.points is not None
    km = nearest(plan.points.places, _centres(plan))[0].min()
    if km > plan.points.reach:
        raise InputError(
            f"No cell of the map is within {plan.points.reach:g} km of a station: the nearest is {km:.0f} km "
            "away. Check the region, and that coordinates are [longitude, latitude], or raise "
            "max_distance_km under [stations]."
        )


def interpolated(plan: Plan, product: Product, layer: Layer, measured: Field) -> Layer:
    """Give a layer a surface through its (band, point) values, and those values."""
    points, values = plan.points, measured.astype(float)
    assert points is not None
    tool = Interpolator(_method(plan, product), points.spacing / 2, _limits(product, layer, values))
    surface = np.full((len(values), *plan.grid.shape), np.nan, np.float32)
    surface[:, plan.mask] = _whole(product, tool.surface(points.places, values, _centres(plan), points.reach))
    misses = _whole(product, tool.left_out(points.places, values)) - values
    errors, spreads = _scores(values, misses, classes=bool(layer.legend.classes))
    stations = Stations(
        points.places, measured, WORDS[tool.method], points.reach, errors, spreads, bool(layer.legend.classes)
    )
    return replace(layer, values=surface, stations=stations)


def _method(plan: Plan, product: Product) -> Method:
    """Choose the interpolation. A class or a p-value halfway between two others would mean nothing."""
    if product.job and (product.job.index.classes or product.quantity.endswith("_p_value")):
        return "nearest"
    return plan.study.stations.interpolation


def _limits(product: Product, layer: Layer, values: Floats) -> tuple[float, float]:
    if product.job:
        return product.job.index.limits
    if product.brief:
        return QUANTITIES[product.quantity].limits
    capped = layer.units == "1" and not (values > 1).any()
    return -np.inf if (values < 0).any() else 0, 1 if capped else np.inf


def _whole(product: Product, values: Floats) -> Floats:
    """Make shares that were clipped add up to 1 again."""
    if not (product.job and product.job.index.shares):
        return values
    mixes = values.reshape(-1, len(product.inputs), values.shape[1])
    return (mixes / mixes.sum(axis=1, keepdims=True)).reshape(values.shape)


def _scores(values: Floats, misses: Floats, classes: bool) -> tuple[Floats, Floats]:
    """Give each band's root-mean-square miss and standard deviation.

    For classes: the share of stations that is missed, and the share outside the commonest class.
    """
    misses = np.where(np.abs(misses) < 1e-9 * np.abs(values), 0, misses)  # rounding is no error
    scores = np.full((2, len(values)), np.nan)
    for n, (band, miss) in enumerate(zip(values, misses, strict=True)):
        band, miss = band[~np.isnan(miss)], miss[~np.isnan(miss)]
        if band.size and classes:
            scores[:, n] = np.mean(miss != 0), 1 - np.unique(band, return_counts=True)[1].max() / band.size
        elif band.size:
            scores[:, n] = np.sqrt(np.mean(miss**2)), band.std(ddof=1)
    return scores[0], scores[1]


def surface_notes(plan: Plan, products: Sequence[Product], layers: Sequence[Layer]) -> list[str]:
    assert plan.points is not None
    notes = [
        f"Maps are interpolated by {WORDS[plan.study.stations.interpolation]}; classes and p-values are the "
        f"nearest station's. Cells over {plan.points.reach:g} km from a station with a value are nodata. "
        "Set interpolation or max_distance_km under [stations] to change that."
    ]
    for product, layer in zip(products, layers, strict=True):
        if layer.stations and product.drawn:
            doubt = " Trust only the stations." * bool(layer.stations.warnings)
            notes.append(f"{layer.name}: {layer.stations.skill}.{doubt}")
    return notes

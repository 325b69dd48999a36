"""How well each index predicts what a plant costs and saves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from complemap.grids.errors import InputError
from complemap.metrics.indices.reliability import BANDS
from complemap.metrics.plant.quantities import QUANTITIES
from complemap.metrics.registry import REGISTRY

TARGETS = ("plant_saving", "plant_cost")
FEWEST_CELLS, MOST_CELLS = 5, 100_000
_SIGNS = {"high": 1, "low": -1}


def judge_indices(layers: xr.Dataset) -> pd.DataFrame:
    """Measure how well each index ranks the cells as a least-cost plant does.

    layers: plant_saving and plant_cost, with indices and mean outputs on the same cells: what `run` gives for
        a grid with [plant], or `metrics.compute` merged with `size_plant`.

    Returns a row for each layer and band that has a better end, the best predictor of the saving first. Its
    columns `plant_saving` and `plant_cost` are Spearman's correlation over the `cells` that have both values,
    signed so that 1 is the same order from best to worst, and -1 the reverse. Raises InputError.
    """
    if missing := [name for name in TARGETS if name not in layers]:
        raise InputError(f"The layers have no {missing[0]}. Merge them with what size_plant gives.")
    layers = layers.compute()
    dims = layers["plant_cost"].dims
    known = np.flatnonzero(layers["plant_cost"].notnull())
    cells = known[:: 1 + known.size // MOST_CELLS]
    targets = {
        name: pd.Series(layers[name].values.ravel()[cells] * _SIGNS[str(QUANTITIES[name].good)])
        for name in TARGETS
    }
    rows = []
    for name, band, array, sign in _predictors(layers):
        values = pd.Series(sign * array.transpose(*dims).values.ravel()[cells])
        what = {key: array.attrs.get(key, "") for key in ("quantity", "sources", "scale")}
        skill = {target: _spearman(values, each) for target, each in targets.items()}
        rows.append({"layer": name, "band": band, **what, "cells": int(values.count()), **skill})
    table = pd.DataFrame(rows, columns=["layer", "band", "quantity", "sources", "scale", "cells", *TARGETS])
    return table.sort_values(list(TARGETS), ascending=False, ignore_index=True)


def _predictors(layers: xr.Dataset) -> Iterator[tuple[str, str, xr.DataArray, int]]:
    """Yield each layer's name, band and values, and the sign that makes higher better."""
    dims = set(layers["plant_cost"].dims)
    for name, array in layers.items():
        quantity = array.attrs.get("quantity")
        index, others = REGISTRY.get(str(quantity)), [dim for dim in array.dims if dim not in dims]
        good = None if index and index.classes else index.good if index else "high"
        if not (good and dims <= set(array.dims) and (index or quantity in ("mean_output", "custom"))):
            continue
        if not others:
            yield str(name), "", array, _SIGNS[good]
        for number, band in enumerate(array[others[0]].values if others else ()):
            if not str(band).endswith(BANDS[1:]):  # which are of a source alone
                yield str(name), str(band), array.isel({others[0]: number}), _SIGNS[good]


def _spearman(first: pd.Series, second: pd.Series) -> float:
    both = pd.DataFrame({"first": first, "second": second}).dropna()
    return float(both.corr("spearman", min_periods=FEWEST_CELLS).iloc[0, 1])

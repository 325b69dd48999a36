"""series/NAME.csv for each site, candidate and zone. They are a stored format."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import xarray as xr

from complemap.grids.arrays import attributes
from complemap.grids.chunks import slices
from complemap.grids.compiled import Field, blocks
from complemap.grids.errors import InputError
from complemap.metrics.names import distinct_names, slug
from complemap.outputs import captions, series_tables
from complemap.outputs.annexes import Annex, Place, Results
from complemap.outputs.products import Product
from complemap.planning.plan import Plan

METADATA = "series/csv-metadata.json"
HELD = 2**23  # values of one source at a time


def described(plan: Plan, power: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Give a run's output the attributes that the power functions give theirs."""
    found = {}
    for source in plan.inputs:
        known = {
            "long_name": source.model.label,
            "kind": source.table.kind,
            "credit": captions.credit([source]),
        }
        attrs = attributes(
            "power", source.model.units, source.timeline, synthetic="true" * source.main.synthetic, **known
        )
        edges = source.timeline.edges
        found[source.name] = (
            power[source.name].assign_coords(time_end=("time", edges[1:])).assign_attrs(attrs)
        )
    return found


class SeriesFiles(Annex):
    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        if not (plan.study.siting or (plan.study.zones and not plan.points)):
            raise InputError(
                "series under [output] is for sites, candidates and a grid's zones, and the study has none. "
                "Add [siting] or zones, or use `complemap export` for any place."
            )
        blank = {
            each.name: xr.DataArray(np.zeros(each.timeline.size), {"time": each.timeline.edges[:-1]})
            for each in plan.inputs
        }
        series_tables.on_one_axis(described(plan, blank))  # the sources may share no time

    def files(self) -> list[str]:
        """List the description alone, as the places' names are not yet known."""
        return [METADATA]

    def write(self, results: Results, folder: Path) -> None:
        power, places = described(self.plan, results.power), results.places
        names = [f"{name}.csv" for name in distinct_names(_stem(place) for place in places)]
        (folder / "series").mkdir()
        notes: list[str] = []
        for name, series in zip(names, _means(results, power), strict=True):
            table, _, notes = series_tables.on_one_axis(series)
            (folder / "series" / name).write_bytes(series_tables.for_pandas(table).texts[""].encode())
        listed: list[dict[str, Any]] = [
            {"url": name, "dc:title": place.name, "dc:type": place.kind}
            for name, place in zip(names, places, strict=True)
        ]
        if any(place.kind == "zone" for place in places):
            notes.append("A zone has the area-weighted mean of those of its cells that have a value.")
        group = series_tables.describe_group(listed, power, notes)
        group["tableSchema"] = {"columns": series_tables.describe_columns(power, "UTC")}
        (folder / METADATA).write_text(json.dumps(group, indent=1, ensure_ascii=False) + "\n", "utf-8")
        results.manifest["series"] = [
            {"name": place.name, "kind": place.kind, "file": f"series/{name}"}
            for name, place in zip(names, places, strict=True)
        ]
        if self.plan.points and self.plan.study.zones:
            results.notes.append("Zones have no series, as a study of stations has none between them.")


def _stem(place: Place) -> str:
    """Spell a place's name as a file's, which Windows would not take for a device."""
    stem = (
        slug(place.name)
        if any(letter.isascii() and letter.isalnum() for letter in place.name)
        else place.kind
    )
    return f"{stem}_{place.kind}" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem) else stem


def _means(results: Results, power: Mapping[str, xr.DataArray]) -> Iterator[dict[str, xr.DataArray]]:
    """Yield each place's (time,) series, for which each tile is read once for many places."""
    order, longest = np.argsort(results.cells), max(each.sizes["time"] for each in power.values())
    for group in blocks(len(results.places), longest, HELD):
        places = results.places[group]
        cells, weights = (
            np.concatenate([getattr(place, key) for place in places]) for key in ("cells", "weights")
        )
        rows = np.repeat(np.arange(len(places)), [place.cells.size for place in places])
        columns = order[np.searchsorted(results.cells, cells, sorter=order).clip(max=order.size - 1)]
        kept = results.cells[columns] == cells
        matrix = scipy.sparse.csc_array(
            (weights[kept], (rows[kept], columns[kept])), (len(places), order.size)
        )
        means = {name: _weighted(each, matrix) for name, each in power.items()}
        for n in range(len(places)):
            yield {
                name: each.isel(cell=0, missing_dims="ignore", drop=True).copy(
                    deep=False, data=means[name][n]
                )
                for name, each in power.items()
            }


def _weighted(array: xr.DataArray, matrix: Any) -> Field:
    """Give the (place, time) means under (place, cell) weights."""
    if "cell" not in array.dims:
        return np.broadcast_to(array.values, (matrix.shape[0], array.size))
    total, present = np.zeros((2, matrix.shape[0], array.sizes["time"]))
    for cells in slices(array.variable.chunksizes["cell"]):
        if (own := matrix[:, cells]).nnz:
            tile = (
                array.variable.isel(cell=cells)
                .transpose("cell", "time")
                .compute(scheduler="synchronous")
                .values
            )
            total += own @ np.nan_to_num(tile)
            present += own @ ~np.isnan(tile)
    return (total / np.where(present > 0, present, np.nan)).astype(np.float32)

"""What a run writes besides its layers: sites, zones, GIS styles, the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.engine.checkpoint import Scratch
from complemap.grids.compiled import Field
from complemap.maps.layer import Layer
from complemap.maps.report.content import Answer, Finding, Listing, Section
from complemap.metrics.analysis import Measure
from complemap.outputs.drawing import Drawing
from complemap.outputs.products import Product
from complemap.planning.plan import Plan


@dataclass(frozen=True, eq=False)
class Place:
    """A site or a candidate is one cell, and a zone many, each with a weight."""

    name: str
    kind: str
    cells: NDArray[np.int64]  # flat, in the plan's lattice
    weights: NDArray[np.float64] = field(default_factory=lambda: np.ones(1))


@dataclass
class Results:
    """What has been computed. Each annex may add to it, for those that follow."""

    plan: Plan
    products: Sequence[Product]
    layers: Sequence[Layer]  # of the products
    notes: list[str]
    extras: dict[str, Field]  # (band, cell), for every cell of the grid, or every station
    power: Mapping[str, xr.DataArray]  # each source's staged (time, cell) output
    cells: NDArray[np.int64]  # the flat place of each `cell` in the plan's lattice
    scratch: Scratch
    capex: Mapping[str, xr.DataArray]  # (cell,) as in `power`, where a map gives it
    rasters: dict[str, Layer] = field(default_factory=dict)  # further GeoTIFFs, by their path in the folder
    tables: dict[str, Any] = field(default_factory=dict)  # GeoDataFrames, by their GeoPackage's path
    findings: list[str] = field(default_factory=list)  # sentences for the summary and the report
    answers: list[Finding] = field(default_factory=list)  # with which both of those begin
    sites: list[Place] = field(default_factory=list)  # that are listed, the best first
    places: list[Place] = field(default_factory=list)  # that have a series of their own
    sections: list[Section] = field(default_factory=list)  # of the report
    manifest: dict[str, Any] = field(default_factory=dict)  # further fields
    drawing: Drawing = field(default_factory=lambda: Drawing({}, ()))  # what `complemap plot` draws again
    eligible: NDArray[np.bool_] | None = None  # with [siting]: of each computed cell, or each station
    best_sites: Answer | None = None  # with which the report opens
    listings: dict[str, Listing] = field(default_factory=dict)  # how the report shows some of `tables`

    def places_of(self, cells: NDArray[np.int64]) -> NDArray[np.int64]:
        """Find some flat cells of the plan's lattice along the dimension `cell`."""
        order = np.argsort(self.cells)
        return order[np.searchsorted(self.cells, cells, sorter=order)]

    def series_at(self, cells: NDArray[np.int64]) -> dict[str, Field]:
        """Read each source's (cell, time) output, and any capex, in some flat cells of the plan's lattice."""
        places = self.places_of(cells)
        arrays = {**self.power, **{name: each.expand_dims("time") for name, each in self.capex.items()}}
        found = {}
        for name, array in arrays.items():
            own = array.variable.isel(cell=places) if "cell" in array.dims else array.variable
            own = own.compute(scheduler="synchronous").set_dims(
                {"cell": cells.size, "time": array.sizes["time"]}
            )
            found[name] = np.array(own.values, np.float32, order="C")
        return found


class Annex:
    """Made before the long work, so it raises InputError then for whatever it can."""

    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        self.plan, self.products = plan, products

    def files(self) -> list[str]:
        """List the files that it will write, relative to the output folder."""
        raise NotImplementedError

    def extras(self) -> dict[str, Measure]:
        """Give the measures that it needs computed in every cell, by name."""
        return {}

    def layers(self) -> list[tuple[Product, Layer]]:
        """Give the layers that it has made itself, to be written with the others. `files` lists theirs."""
        return []

    def memory(self) -> dict[str, int]:
        """Give the bytes that its writing takes, where they are many, under the name of that step."""
        return {}

    def write(self, results: Results, folder: Path) -> None:
        raise NotImplementedError

"""The studies that are compared, each as layers in memory."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from complemap.grids.errors import InputError
from complemap.maps.layer import Layer
from complemap.outputs.forecast import RESULTS
from complemap.stages.layers import axes_of, layer_of, with_kinds
from complemap.stages.writing import open_results

Given = xr.Dataset | xr.DataArray | str | PathLike[str]


@dataclass(frozen=True, eq=False)
class Side:
    """A side is one study of a pair."""

    letter: str  # A, B, A2, B2 and so on
    layers: list[Layer]
    study: dict[str, Any]  # its keys; empty if it records none
    notes: list[str]
    file: Path | None = None  # its results.nc

    @property
    def name(self) -> str:
        return f"{self.letter} ({self.file.parent})" if self.file else self.letter

    @property
    def short_name(self) -> str:
        return f"{self.letter} ({self.file.resolve().parent.name})" if self.file else self.letter


def open_sides(given: Sequence[Given]) -> list[Side]:
    """Compute or read A, B, A2, B2 and so on."""
    if not given or len(given) % 2:
        raise InputError(
            f"A comparison takes pairs, and {len(given)} is no even number. "
            "Give A B, or A B A2 B2; one A may stand in several pairs."
        )
    letters = ("AB"[n % 2] + str(n // 2 + 1) * (n > 1) for n in range(len(given)))
    return [_open(letter, each) for letter, each in zip(letters, given, strict=True)]


def results_file(folder: str | PathLike[str]) -> Path:
    path = Path(folder).expanduser()
    return path / RESULTS if path.is_dir() else path


def _open(letter: str, given: Given) -> Side:
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name=given.name or "layer")
    if isinstance(given, xr.Dataset):
        return _filled(Side(letter, [], {}, []), given)
    if not isinstance(given, str | PathLike):
        raise InputError(f"{letter} is a {type(given).__name__}. Give a Dataset of layers, or a folder.")
    with open_results(given) as results:
        return _filled(Side(letter, [], {}, [], results_file(given)), results)


def _filled(side: Side, results: xr.Dataset) -> Side:
    for name, array in results.items():  # before the long work
        axes_of(array, f"{side.name}: {name}")
        if "comparison" in array.attrs:
            raise InputError(f"{side.name} is itself a comparison. Give the results of two studies.")
    computed = with_kinds(results.compute())
    return replace(
        side,
        layers=[_layer(array, str(name)) for name, array in computed.items()],
        study=json.loads(results.attrs.get("study", "{}")),
        notes=str(results.attrs.get("comment", "")).splitlines(),
    )


def _layer(array: xr.DataArray, name: str) -> Layer:
    """Make a layer that knows its classes by CF's flags too, and the source of a lone capacity."""
    layer = layer_of(array, name)
    if "flag_values" in array.attrs and not layer.legend.classes:
        classes = tuple((int(value), str(value)) for value in array.attrs["flag_values"])
        layer = replace(layer, legend=replace(layer.legend, classes=classes))
    if layer.bands == ("plant_capacity",):
        return replace(layer, bands=(layer.tags.get("sources", ""),))
    return layer

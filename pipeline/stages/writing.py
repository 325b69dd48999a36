"""Layers written to a folder, and read back from one."""

import json
import re
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from xarray.backends import NetCDF4DataStore

from complemap import __version__
from complemap.grids.errors import InputError
from complemap.grids.netcdf_paths import open_netcdf
from complemap.maps.files.netcdf import to_dataset, write_netcdf
from complemap.maps.layer import Layer
from complemap.maps.style.ranges import Ranges, with_ranges
from complemap.outputs.folder import write_raster
from complemap.outputs.forecast import RESULTS
from complemap.outputs.gis_files import write_gis_files
from complemap.outputs.manifest import FORMAT, layer_entry, versions
from complemap.outputs.readback import checked_writing
from complemap.outputs.workspace import MANIFEST, checksums, claim, manifest_keys
from complemap.stages.axes import axes_of
from complemap.stages.change_marks import with_hatching
from complemap.stages.layers import layer_of, ranges_of, with_kinds

_SAFE = re.compile(r"[A-Za-z][\w-]{0,120}", re.ASCII)


def write(layers: xr.Dataset | xr.DataArray, out: str | PathLike[str], *, range: Ranges = "data") -> None:
    """Compute layers, and write them as a run does: GeoTIFFs with QGIS styles and a project, and results.nc.

    layers: arrays of (y, x) or (band, y, x) on one even grid, such as `metrics.compute` gives. Their names
        become those of the files.
    out: the folder. All that an earlier `write` left there is replaced, and no other file is touched.
    range: of the styles, as under [output]. The layers of one quantity share theirs.

    Raises InputError.
    """
    if isinstance(layers, xr.DataArray):
        layers = layers.to_dataset(name=layers.name or "layer")
    write_layers(layers, Path(out).expanduser().absolute(), ranges=ranges_of(range))


def write_layers(
    layers: xr.Dataset,
    out: Path,
    inputs: Sequence[Path] = (),
    add: Callable[[Sequence[Layer], Path], dict[str, Any]] | None = None,
    ranges: Ranges = "data",
) -> list[str]:
    """Write a folder of layers, and give its notes. `add` writes more files, and gives manifest keys."""
    names = [str(name) for name in layers]
    _require_names(names)
    with claim(out, inputs) as workspace, checked_writing():
        if "study" in manifest_keys(out):
            raise InputError(
                f"{out} holds the results of a study, which would be lost. Choose another folder."
            )
        workspace.require_free([RESULTS, *(f"rasters/{name}.tif" for name in names)])
        for name in names:  # before the long work
            axes_of(layers[name], name)
        computed = layers.compute()  # at once, as the layers share their work
        found = with_ranges([layer_of(computed[name], name) for name in names], ranges)
        folder, title = workspace.draft, str(layers.attrs.get("title", "complemap layers"))
        (folder / "rasters").mkdir(parents=True)
        for layer in found:
            write_raster(layer, folder / _raster(layer))
        first = next((each for each in found if each.name == layers.attrs.get("main_layer")), found[-1])
        write_gis_files(folder, title, [(_raster(layer), layer, ()) for layer in found], first)
        more = add(found, folder) if add else {}
        notes = [*str(layers.attrs.get("comment", "")).splitlines(), *workspace.spare_edited()]
        attrs = {"title": title, "source": f"complemap {__version__}", "complemap_format": str(FORMAT)}
        write_netcdf(to_dataset(found, attrs | {"comment": "\n".join(notes)}), folder / RESULTS)
        manifest = _manifest(found, notes, checksums(folder)) | more
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=1, ensure_ascii=False) + "\n", "utf-8")
        workspace.publish()
    return notes


def _manifest(layers: Sequence[Layer], notes: list[str], files: dict[str, str]) -> dict[str, Any]:
    figures = {layer: path for layer in layers if (path := f"maps/{layer.name}.png") in files}
    return {
        "format": FORMAT,
        "versions": versions(),
        "synthetic": any(layer.synthetic for layer in layers),
        "grid": vars(layers[0].grid),
        "notes": notes,
        "layers": [
            layer_entry(layer, layer.tags.get("sources", "").split(", "), figures.get(layer))
            for layer in layers
        ],
        "files": files,
    }


def _require_names(names: list[str]) -> None:
    if not names:
        raise InputError("There are no layers to write.")
    folded = [name.lower() for name in names]
    if odd := [name for name in names if not _SAFE.fullmatch(name) or folded.count(name.lower()) > 1]:
        raise InputError(
            f'The layer "{odd[0]}" cannot name a file. Give each a name of letters, digits, "_" and "-".'
        )


def _raster(layer: Layer) -> str:
    return f"rasters/{layer.name}.tif"


def open_results(out: str | PathLike[str]) -> xr.Dataset:
    """Open the layers that `run` or `write` left in a folder, without reading their values.

    out: the folder, or its results.nc. Those of every earlier release open too.

    Returns them as (lat, lon), or (y, x) in a projection, with their bands first. The attribute `comment` has
    the notes. Close it before that folder is written again on Windows. Raises InputError.
    """
    path = Path(out).expanduser()
    path = path / RESULTS if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give the folder that a run wrote.")
    try:
        if str(path).isascii():
            results = xr.open_dataset(path, engine="netcdf4", chunks={})
        else:
            results = xr.open_dataset(NetCDF4DataStore(open_netcdf(path)))
    except OSError as error:
        raise InputError(
            f"{path} is no NetCDF file that can be read ({error.strerror}). Run the study again."
        ) from error
    if int(results.attrs.get("complemap_format", FORMAT + 1)) > FORMAT:
        results.close()
        raise InputError(f"{path} was not written by complemap, or by a later release. Open it with xarray.")
    marked = with_hatching(with_kinds(results))
    marked.set_close(results.close)
    return marked

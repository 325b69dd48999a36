"""A run's files, written into a folder."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import rasterio
import xarray as xr

from complemap import __version__
from complemap.engine.allocator import return_freed_memory
from complemap.maps.figures.atlas import draw_all
from complemap.maps.files.geotiff import write_geotiff
from complemap.maps.files.netcdf import to_dataset, write_netcdf
from complemap.maps.layer import Layer
from complemap.maps.style.fonts import missing_letters_note
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.composites import shown_layer
from complemap.outputs.drawing import write_drawing
from complemap.outputs.figures import all_figures, figure_formats, list_figures
from complemap.outputs.forecast import RESULTS, drawing_processes, raster_threads
from complemap.outputs.manifest import FORMAT, filled_study, make_manifest, title_of
from complemap.outputs.readback import checked_writing, require_raster
from complemap.outputs.workspace import MANIFEST, Workspace, checksums
from complemap.progress import Reporter

GDAL_CACHE = 2**25  # bytes; by default it is a twentieth of the machine's memory


def write_raster(layer: Layer, path: Path) -> None:
    write_geotiff(layer, path)
    require_raster(path, layer.values)
    if layer.values.nbytes > GDAL_CACHE / 4:
        return_freed_memory()


@checked_writing()
def write_outputs(
    results: Results, annexes: Sequence[Annex], workspace: Workspace, reporter: Reporter
) -> xr.Dataset:
    """Write every file of a run into the workspace's draft, and return what results.nc holds."""
    plan, products, layers, notes = results.plan, results.products, results.layers, results.notes
    folder = workspace.draft
    return_freed_memory()
    threads = raster_threads(plan, results.scratch.budget)
    (folder / "rasters").mkdir(parents=True)
    with (
        rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE),
        reporter.bar("Rasters", len(layers)) as advance,
        ThreadPoolExecutor(threads) as pool,
    ):
        for _ in pool.map(write_raster, layers, [folder / product.raster for product in products]):
            advance()
    return_freed_memory()
    if plan.study.output.maps:
        shown = (text for each in layers for text in (each.title, each.subtitle, each.credit, *each.warnings))
        notes += missing_letters_note("".join(shown))
    for annex in annexes:
        annex.write(results, folder)
    notes += workspace.spare_edited()
    attributes = {
        "title": title_of(plan),
        "source": f"complemap {__version__}",
        "complemap_format": str(FORMAT),
        "study": json.dumps(filled_study(plan), ensure_ascii=False),
        "comment": "\n".join(notes),
    }
    write_netcdf(dataset := to_dataset(layers, attributes), folder / RESULTS)
    by_name = {layer.name: layer for layer in layers}
    figures = [(figure, shown_layer(figure, by_name)) for figure in list_figures(plan, products)]
    region = plan.region.geometry if plan.region else None
    drawing = replace(results.drawing, layers=by_name, rasters=results.rasters, region=region)
    write_drawing(replace(drawing, figures=all_figures(plan, products)), folder)
    if drawn := [layer for _, layer in figures]:
        processes = drawing_processes(len(drawn), plan, results.scratch.budget)
        return_freed_memory()
        with reporter.bar("Maps", len(drawn)) as advance:
            draw_all(drawn, folder / "maps", region, advance, figure_formats(plan), processes)
    manifest = make_manifest(plan, products, layers, figures, notes, checksums(folder)) | results.manifest
    (folder / MANIFEST).write_text(
        json.dumps(manifest, indent=1, ensure_ascii=False) + "\n", encoding="utf-8"
    )
    return dataset

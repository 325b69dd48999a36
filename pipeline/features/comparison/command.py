"""A comparison, written as an output folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from complemap.features.comparison.report import findings_of, write_page
from complemap.features.comparison.sites import MOVED, moved_sites
from complemap.grids.errors import InputError
from complemap.maps.figures.atlas import draw_all
from complemap.maps.layer import Layer
from complemap.metrics.registry import REGISTRY
from complemap.outputs.report import REPORT
from complemap.outputs.tables import write_csv
from complemap.outputs.workspace import manifest_keys
from complemap.stages.comparing.comparison import compare_sides
from complemap.stages.comparing.sides import open_sides, results_file
from complemap.stages.writing import write_layers

_MOST_PANELS = 24


def compare_folders(folders: Sequence[Path], out: Path) -> list[str]:
    """Compare pairs of folders, write the results to `out`, and give the lines to print."""
    out, files = out.expanduser().absolute(), [results_file(folder) for folder in folders]
    _require_own(out, files)
    comparison = compare_sides(open_sides(folders))
    sites, lines = moved_sites(comparison), list[str]()

    def add(layers: Sequence[Layer], folder: Path) -> dict[str, Any]:
        by_name = {layer.name: layer for layer in layers}
        draw_all(list(filter(_is_drawn, layers)), folder / "maps", None, lambda: None)
        if sites:
            write_csv(folder / MOVED, sites)
        write_page(comparison, by_name, sites, folder / REPORT)
        lines.extend(f"{each.heading}. {each.text}" for each in findings_of(comparison, by_name, sites))
        sides = zip(comparison.sides, files, strict=True)
        return {
            "comparison": [
                {"side": side.letter, "results": str(file), "study": side.study} for side, file in sides
            ]
        }

    notes = write_layers(comparison.layers, out, files, add)
    written = f"Wrote {len(comparison.layers)} GeoTIFFs, their maps and {REPORT} to {out}"
    return ["Assumed and noted:", *(f"  - {note}" for note in notes), *lines, written]


def _require_own(out: Path, files: Sequence[Path]) -> None:
    """Refuse a folder with any results but those of an earlier comparison."""
    if out.is_dir() and any(file.is_file() and file.parent.samefile(out) for file in files):
        raise InputError(f"{out} is one of the folders to compare. Choose another with --out.")
    if (keys := manifest_keys(out)) and "comparison" not in keys:
        raise InputError(f"{out} holds other results, which would be lost. Choose another folder with --out.")


def _is_drawn(layer: Layer) -> bool:
    """Leave out what the hatching shows, what a run does not draw, and what has too many panels to read."""
    index = REGISTRY.get(layer.tags.get("quantity", "").removesuffix("_agreement"))
    wanted = layer.tags["comparison"] != "significance" and (index is None or index.drawn)
    return wanted and len(layer.bands) <= _MOST_PANELS

"""Roughness in a study's cells, from a raster of lengths or of land-cover classes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.grids import readers
from complemap.grids.align.rasters import Tally, sample
from complemap.grids.align.regrid import Ints
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError, suggestion
from complemap.grids.geo.grid import Grid
from complemap.grids.models import land_cover
from complemap.grids.models.wind import CALM_SEA
from complemap.grids.readers.catalogue import read_catalogue
from complemap.grids.readers.units import conversion
from complemap.sources.inputs import Input

CHOICES = (
    '"esa_cci", "corine", "worldcover", a CSV file of class and length, '
    "or a table such as { 1 = 0.03, 2 = 0.75 }"
)
ROUGHEST = 3  # m; whole numbers that reach it are not lengths
MOST_LISTED = 20


def with_land_cover(source: Input, path: Path, base: Path) -> Input:
    where = f"under [sources.{source.name}]"
    if source.table.roughness is not None:
        raise InputError(f"roughness and land_cover {where} both give the roughness. Remove one.")
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Set land_cover {where} to a raster of classes.")
    fields = [entry.first for entry in read_catalogue([path]).entries]
    cube = readers.read_map(path, "lccs_class" if any(each.name == "lccs_class" for each in fields) else None)
    stated = land_cover.recognise(f"{path.name} {[(each.name, each.attrs) for each in fields]}")
    given = source.table.land_cover_classes or (stated if stated in land_cover.LEGENDS else None)
    if given is None:
        raise InputError(
            f"{path} does not say what its classes mean. Set land_cover_classes {where} to {CHOICES}."
        )
    source = replace(source, table=source.table.model_copy(update={"land_cover_classes": given}))
    if isinstance(given, dict):
        return replace(source, maps={"roughness": cube}, classes=given)
    if given not in land_cover.LEGENDS:
        if not (base / given).is_file():
            hint = suggestion(given, land_cover.LEGENDS) or f" Give {CHOICES}."
            raise InputError(f'land_cover_classes = "{given}" {where} is neither a legend nor a file.{hint}')
        classes = land_cover.read_classes(base / given)
        return replace(source, maps={"roughness": cube}, classes=classes, other_files=(base / given,))
    if stated not in (None, given):
        raise InputError(
            f"{path} says that its classes are {stated}, not {given}. Remove land_cover_classes {where}, "
            "or set it to a table of your own."
        )
    credit = land_cover.CREDITS[given]
    note = f"{path.name} is read as {credit}, with RESKit's roughness lengths."
    cube = replace(cube, credit=credit, notes=(*cube.notes, note))
    return replace(source, maps={"roughness": cube}, classes=land_cover.LEGENDS[given])


def roughness_of(source: Input, grid: Grid, cells: Ints) -> Field | None:
    """Give the lengths (m) of a source's map in flat cells of a grid, or None if it has no map.

    Raises InputError if they, or the first in the weather's own files, are too large for the log law.
    """
    if cube := source.cubes.get("roughness"):
        largest = np.fmax.reduce(sample(cube, grid, cells, np.asarray))
        require_smooth(source, largest, f"{cube.files[0]}: the roughness")
    return _mapped(source, grid, cells) if "roughness" in source.maps else None


def _mapped(source: Input, grid: Grid, cells: Ints) -> Field:
    """Take the logarithmic mean of the lengths on the raster's cells. A negative length is a fill value."""
    cube, tally = source.maps["roughness"], Tally()
    unknown: set[float] = set()
    metres = _metres(cube) if source.classes is None else 1.0

    def logarithm(values: Field) -> Field:
        lengths = values * metres if source.classes is None else _lengths(values, source.classes, unknown)
        tally.add(lengths)
        return np.log(np.where(lengths < 0, np.nan, np.where(lengths == 0, CALM_SEA, lengths)))

    roughness = np.exp(sample(cube, grid, cells, logarithm))
    where = f"under [sources.{source.name}]"
    if unknown:
        more = f" and {len(unknown) - MOST_LISTED} more" if len(unknown) > MOST_LISTED else ""
        raise InputError(
            f"{cube.files[0]} has classes with no roughness length: "
            f"{', '.join(f'{code:g}' for code in sorted(unknown)[:MOST_LISTED])}{more}. "
            f"Set land_cover_classes {where} to a table that has them, or declare a fill value as nodata."
        )
    if source.classes is None and tally.whole and tally.largest >= ROUGHEST:
        raise InputError(
            f"{cube.files[0]} holds whole numbers up to {tally.largest:g}, not roughness lengths in metres, "
            f"such as 0.03. If they are classes, set land_cover {where} in place of roughness."
        )
    require_smooth(source, tally.largest, f"{cube.files[0]}: the roughness")
    return roughness


def _metres(cube: Cube) -> float:
    """Give the metres in one unit of a roughness raster: 1, unless it says otherwise."""
    if found := conversion(cube.units or "m", "roughness"):
        return found.factor
    raise InputError(
        f'{cube.files[0]} has the units "{cube.units}". A roughness raster holds lengths, as in m.'
    )


def _lengths(values: Field, classes: dict[int, float], unknown: set[float]) -> Field:
    """Turn classes into lengths in metres, and add to `unknown` the classes that have none."""
    codes, places = np.unique(values, return_inverse=True)
    unknown.update(code for code in codes[~np.isnan(codes)].tolist() if code not in classes)
    return np.array([classes.get(code, np.nan) for code in codes.tolist()], np.float32)[places]


def require_smooth(source: Input, roughness: float, what: str) -> None:
    """Refuse a roughness length (m) that reaches one of the heights, below which the log law fails."""
    heights = {"measuring height": source.main.height or np.inf, "hub height": source.table.hub_height}
    heights["atlas's height"] = source.table.atlas_height or np.inf
    for name, height in heights.items():
        if roughness >= height:
            raise InputError(
                f"{what} reaches {roughness:g} m, which is not below the {name} of {height:g} m, so the log "
                f"law fails. Give a roughness length in metres under [sources.{source.name}], such as "
                "0.03 for farmland."
            )

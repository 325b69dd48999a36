"""An atlas of long-term means: which layer it is, at what height, and in what units."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.grids import readers
from complemap.grids.align.rasters import Tally
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.sources.inputs import Input

YEAR = 365.25 * 24  # hours
UNITS = {  # to m/s or W/m2
    "wind": {"m/s": 1.0},
    "solar": {"kWh/m2/day": 1000 / 24, "kWh/m2/year": 1000 / YEAR, "MJ/m2/day": 1e6 / 86400, "W/m2": 1.0},
}
# The medians that leave no doubt. Between them, W/m2, MJ/m2 a day and kWh/m2 a month look alike.
EVIDENT = {"kWh/m2/day": (1.5, 8.0), "kWh/m2/year": (550.0, 2900.0)}
POSSIBLE = {"wind": (1.0, 20.0, 50.0), "solar": (40.0, 350.0, 450.0)}  # least and most median; most value
LAYERS = {"wind": "mean wind speed", "solar": "global horizontal irradiation (GHI)"}
OTHER_LAYERS = {
    "wind": r"power.density|capacity.factor|air.density|weibull|elevation|rix|ghi|dni|pvout",
    "solar": r"dni|dif|gti|pvout|opta|temp|ele|gwa|wind.speed",
}
PRODUCTS = {
    "wind": ("Global Wind Atlas", r"gwa|wind-speed_\d"),
    "solar": ("Global Solar Atlas", r"(?<![a-z])gsa(?![a-z])|^ghi\.tif"),
}


def atlas_kind(path: Path) -> str | None:
    """Guess from its name the kind of source whose long-term mean a raster is."""
    name = path.name.lower()
    signs = {
        "wind": rf"{PRODUCTS['wind'][1]}|wind.?speed",
        "solar": rf"{PRODUCTS['solar'][1]}|(?<![a-z])ghi(?![a-z])",
    }
    return next(
        (kind for kind, sign in signs.items() if re.search(sign, name) and not _other_layer(kind, name)), None
    )


def height_in(path: Path) -> float | None:
    """Read a wind atlas's height in metres from its name."""
    named = re.search(r"(?:wind-speed_|gwa[-_]?)(10|50|100|150|200)m?(?![\da-z])", path.name.lower())
    return float(named[1]) if named else None


def _other_layer(kind: str, name: str) -> re.Match[str] | None:
    return re.search(rf"(?<![a-z])({OTHER_LAYERS[kind]})(?![a-z])", name)


def with_atlas(source: Input, path: Path) -> Input:
    kind, where, name = str(source.table.kind), f"under [sources.{source.name}]", path.name.lower()
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Set atlas {where} to a raster of {LAYERS[kind]}.")
    if other := _other_layer(kind, name):
        raise InputError(
            f'{path} is, by its name, a layer of "{other[1]}". Set atlas {where} to one of {LAYERS[kind]}, '
            "or rename the file if it is that."
        )
    cube, (product, sign) = readers.read_map(path), PRODUCTS[kind]
    product = product if re.search(sign, name) else ""
    cube = replace(cube, product=product, credit=product or path.name)
    units = source.table.atlas_units or cube.units
    known = next((each for each in UNITS[kind] if _spelling(each) == _spelling(units)), None)
    if not known and (source.table.atlas_units or (units and _spelling(units) != "kwhm2")):
        raise InputError(
            f'{path}: "{units}" is not a unit of {LAYERS[kind]}. Set atlas_units {where} to {_choices(kind)}.'
        )
    source = replace(source, table=source.table.model_copy(update={"atlas_units": known}), atlas=cube)
    return _with_height(source, path) if kind == "wind" else source


def _spelling(units: str) -> str:
    """Spell a unit so that "kWh m-2 d-1" and "kWh/m²/day" are the same."""
    bare = re.sub(r"-1|per|[-\s/*^.()]", "", units.lower().replace("²", "2"))
    return bare.replace("day", "d").replace("year", "y").replace("yr", "y")


def _choices(kind: str) -> str:
    return " or ".join(f'"{units}"' for units in UNITS[kind])


def _with_height(source: Input, path: Path) -> Input:
    named = height_in(path)
    height = source.table.atlas_height or named
    if height is None:
        raise InputError(
            f"{path} does not say at what height its speeds are, and the scaling needs that. "
            f"Set atlas_height (in metres) under [sources.{source.name}]."
        )
    notes = source.notes
    if source.table.atlas_height is None:
        notes += (f"{path.name} is at {height:g} m, by its name. Set atlas_height if not.",)
    elif named and height != named:
        notes += (f"{path.name} is taken to be at {height:g} m, though its name says {named:g} m.",)
    return replace(source, table=source.table.model_copy(update={"atlas_height": height}), notes=notes)


def to_si(source: Input, values: Field, tally: Tally) -> tuple[float, list[str]]:
    """Give the factor that turns an atlas's (cell,) values into m/s or W/m2, or refuse impossible ones."""
    assert source.atlas is not None
    kind, path, where = str(source.table.kind), source.atlas.files[0], f"under [sources.{source.name}]"
    if np.isnan(values).all():
        raise InputError(f"{path} has no positive value in the study's area. Give an atlas that covers it.")
    median, notes = float(np.nanmedian(values)), []
    units = source.table.atlas_units or ("m/s" if kind == "wind" else None)
    if units is None:
        units = next((each for each, (low, high) in EVIDENT.items() if low <= median <= high), None)
        if units is None:
            raise InputError(
                f"{path} states no unit, and values of about {median:.3g} do not settle it. If it is "
                f"{LAYERS[kind]}, set atlas_units {where} to {_choices(kind)}."
            )
        notes.append(
            f"{path.name} is read as {units}, from values of about {median:.4g}. Set atlas_units if not."
        )
    scale, (least, most, limit) = UNITS[kind][units], POSSIBLE[kind]
    classes = kind == "wind" and tally.whole and tally.largest > most
    if classes or not least <= median * scale <= most or tally.largest * scale > limit:
        raise InputError(
            f"{path} has values of about {median:.3g} and up to {tally.largest:.4g}, which cannot be "
            f"{LAYERS[kind]} in {units}. Check the layer, its nodata value, and atlas_units {where}."
        )
    return scale, notes

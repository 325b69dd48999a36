"""Roughness lengths, in metres, of land-cover classes.

The lengths are those of RESKit (FZJ-IEK3-VSA/RESKit, wind/core/logarithmic_profile.py). It takes CORINE's
mainly from Silva, Ribeiro and Guedes 2007, and derives ESA CCI's by comparison with CORINE and GlobCover.
"""

import re
from math import isfinite, nan
from pathlib import Path

from complemap.grids.errors import InputError

_CORINE = {
    1.2: (111,),  # continuous urban fabric
    0.75: (311, 312, 313),  # forest
    0.6: (141, 324, 334),  # parks, woodland and shrub, burnt areas
    0.5: (112, 121, 123, 133, 142),  # other built land
    0.3: (242, 243, 244),  # mixed farmland
    0.1: (221, 222, 223, 241),  # permanent crops
    0.075: (122,),  # roads and railways
    0.05: (211, 212, 213, 411, 421),  # arable land, marshes
    0.03: (231, 321, 322, 323),  # pasture, grass, heath
    0.005: (124, 131, 132, 332, 333),  # airports, pits, rock
    0.001: (335, 511),  # ice, rivers
    0.0008: (522,),  # estuaries
    0.0005: (412, 422, 423, 512, 521),  # bogs, salines, flats, lakes, lagoons
    0.0003: (331,),  # sand
    0.0002: (523,),  # sea
}
_ESA_CCI = {
    1.2: (190,),  # urban
    0.75: (50, 60, 61, 62, 70, 71, 72, 80, 81, 82, 90, 100),  # trees
    0.5: (160,),  # trees in fresh water
    0.3: (12,),  # tree or shrub crops
    0.1: (20, 30, 170),  # irrigated and mosaic crops, trees in salt water
    0.03: (10, 11, 40, 110, 120, 121, 122, 130, 140, 180),  # crops, shrubs, grass
    0.005: (150, 151, 152, 153, 200, 201, 202),  # sparse or bare
    0.001: (220,),  # snow and ice
    0.0002: (210,),  # water
}


def _by_class(groups: dict[float, tuple[int, ...]]) -> dict[int, float]:
    return dict(sorted((code, length) for length, codes in groups.items() for code in codes))


# CORINE's rasters also number the 44 codes in order. NaN is a legend's own class for "no data".
LEGENDS = {
    "corine": _by_class(_CORINE) | dict(enumerate(_by_class(_CORINE).values(), 1)) | {48: nan, 999: nan},
    "esa_cci": _by_class(_ESA_CCI) | {0: nan},
}
CREDITS = {"corine": "CORINE Land Cover (Copernicus)", "esa_cci": "ESA CCI Land Cover"}
_SIGNS = {
    "worldcover": r"worldcover",  # numbered like ESA CCI, with other meanings
    "esa_cci": r"lccs_class|land_cover_lccs|esa[-_ ]?cci|c3s-lc",
    "corine": r"corine|(?<![a-z])clc(?![a-z+])",
}


def recognise(description: str) -> str | None:
    """The legend that a file's name and attributes state."""
    return next((name for name, sign in _SIGNS.items() if re.search(sign, description.lower())), None)


def read_classes(path: Path) -> dict[int, float]:
    """Lines of a class, a length and anything else, perhaps under a header."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    classes: dict[int, float] = {}
    for line in lines[bool(lines) and not re.match(r'\s*"?-?\d', lines[0]) :]:
        fields = line.replace(",", ".").split(";") if ";" in line else re.split(r"[,\t]", line)
        try:
            code, length = int(fields[0].strip(' "')), float(fields[1].strip(' "'))
        except (ValueError, IndexError):
            code, length = 0, nan
        if not isfinite(length) or length < 0 or code in classes:
            raise InputError(
                f'{path}: the line "{line[:60]}" is not a new class and its roughness length. '
                'Give each class once, with metres in the second column, as in "10,0.03".'
            )
        classes[code] = length
    return classes

"""Roughness lengths, in metres, of land-cover classes.

The lengths are those of RESKit (FZJ-IEK3-VSA/RESKit, wind/core/logarithmic_profile.py). It takes CORINE's
mainly from Silva, Ribeiro and Guedes 2007, and derives ESA CCI's by comparison with CORINE and GlobCover.
A class of ESA WorldCover has the length of its counterpart in ESA CCI.
"""

import re
from math import nan
from pathlib import Path

from complemap.grids.errors import InputError
from complemap.grids.tables.lists import has_two_numbers, numbers_of, read_list
from complemap.grids.tables.numbers import is_number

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
_WORLDCOVER_AS_CCI = {
    10: 50,
    20: 120,
    30: 130,
    40: 10,
    50: 190,
    60: 200,
    70: 220,
    80: 210,
    90: 180,
    95: 170,
    100: 140,
}


def _by_class(groups: dict[float, tuple[int, ...]]) -> dict[int, float]:
    return dict(sorted((code, length) for length, codes in groups.items() for code in codes))


# CORINE's rasters also number the 44 codes in order. NaN is a legend's own class for "no data".
LEGENDS = {
    "corine": _by_class(_CORINE) | dict(enumerate(_by_class(_CORINE).values(), 1)) | {48: nan, 999: nan},
    "esa_cci": _by_class(_ESA_CCI) | {0: nan},
    "worldcover": {own: _by_class(_ESA_CCI)[like] for own, like in _WORLDCOVER_AS_CCI.items()} | {0: nan},
}
CREDITS = {
    "corine": "CORINE Land Cover (Copernicus)",
    "esa_cci": "ESA CCI Land Cover",
    "worldcover": "ESA WorldCover",
}
_SIGNS = {
    "worldcover": r"worldcover",  # numbered like ESA CCI, with other meanings
    "esa_cci": r"lccs_class|land_cover_lccs|esa[-_ ]?cci|c3s-lc",
    "corine": r"corine|(?<![a-z])clc(?![a-z+])",
}


def recognise(description: str) -> str | None:
    """Name the legend that a file's name and attributes state, if they state one."""
    return next((name for name, sign in _SIGNS.items() if re.search(sign, description.lower())), None)


def read_classes(path: Path) -> dict[int, float]:
    """Read rows of a class and its roughness length in metres, which are the first two columns of numbers."""
    layout = 'Give each class once, with metres in the second column, as in "10,0.03".'
    sheet = read_list(path, has_two_numbers, layout, [])
    numeric = [n for n in range(len(sheet.names)) if any(map(is_number, sheet.sample(n)))]
    named = sheet.column(r"z0.*|rough.*|rugos.*")
    lengths = named if named in numeric else numeric[1]
    codes = next(
        n for n in numeric if n != lengths and (sheet.names[n] or not any(sheet.names) or len(numeric) == 2)
    )
    classes: dict[int, float] = {}
    for line, code, length in zip(
        sheet.lines, numbers_of(sheet, codes, layout), numbers_of(sheet, lengths, layout), strict=True
    ):
        if code % 1 or length < 0 or code in classes:
            raise InputError(f"{path}, line {line} is not a new class and its roughness length. {layout}")
        classes[int(code)] = float(length)
    return classes

"""Files to lazy cubes. No provider's quirk gets past this package.

A format module turns a file into fields, one for each variable (`formats`). `variables` says what a field
measures, and `products` how its provider stamps it. `series` joins the fields of one variable on a regular
timeline in SI units, and `sources` picks the series that a source needs.
"""

from complemap.grids.readers.catalogue import Headers
from complemap.grids.readers.describe import describe
from complemap.grids.readers.netcdf import close_files
from complemap.grids.readers.overrides import Overrides
from complemap.grids.readers.paths import expand
from complemap.grids.readers.sources import find_sources, read_map, read_source

__all__ = [
    "Headers",
    "Overrides",
    "close_files",
    "describe",
    "expand",
    "find_sources",
    "read_map",
    "read_source",
]

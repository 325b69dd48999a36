"""The reader of tables with a time column.

A file becomes rows of cells (`files`), then a sheet with a header, in one row for each time (`header`,
`reshape`), then a table for each station (`reading`). `margins` and `providers` add what a preamble says, and
`stations` delivers sources in SI units. `lists` reads tables without times.
"""

from complemap.grids.readers.file_types import is_table
from complemap.grids.tables.hints import Choice, Hints
from complemap.grids.tables.reading import read_tables
from complemap.grids.tables.selection import find_table_sources
from complemap.grids.tables.stations import read_stations
from complemap.grids.tables.table import Table

__all__ = ["Choice", "Hints", "Table", "find_table_sources", "is_table", "read_stations", "read_tables"]

"""The reader of tables with a time column: bytes, rows of cells, a header, then times and numbers."""

from complemap.grids.tables.hints import Hints
from complemap.grids.tables.table import Table, read_table

__all__ = ["Hints", "Table", "read_table"]

"""The names and colours of a raster's classes, in the files that GDAL and ArcGIS look for beside it."""

import struct
from pathlib import Path

import numpy as np

from complemap.maps.layer import Layer
from complemap.maps.style.markup import printable, xml_text
from complemap.maps.style.palettes import class_colours

Row = tuple[int, int, str, int, int, int]

# Each column's name, and GDAL's codes for its type and its use.
_COLUMNS = (("Value", 0, 5), ("Count", 0, 1), ("Class", 2, 2), ("Red", 0, 6), ("Green", 0, 7), ("Blue", 0, 8))
_WIDTHS = (3, 10, 254, 3, 3, 3)  # bytes, in dBASE
_END = "</PAMDataset>"


def write_class_tables(layer: Layer, raster: Path) -> None:
    """Write `<raster>.aux.xml`, and for a single band `<raster>.vat.dbf` with its `.vat.cpg`."""
    tables = [_rows(layer, band) for band in range(len(layer.bands))]
    bands = "".join(_band(number, rows) for number, rows in enumerate(tables, start=1))
    sidecar = Path(f"{raster}.aux.xml")  # GDAL keeps there a CRS that GeoTIFF cannot hold
    start = sidecar.read_text("utf-8").partition(_END)[0] if sidecar.exists() else "<PAMDataset>\n"
    sidecar.write_text(f"{start}{bands}{_END}\n", "utf-8")
    if len(tables) == 1:
        Path(f"{raster}.vat.dbf").write_bytes(_dbase(tables[0]))
        Path(f"{raster}.vat.cpg").write_bytes(b"UTF-8")


def _rows(layer: Layer, band: int) -> list[Row]:
    colours, rows = class_colours(layer.legend), []
    for value, name in sorted(layer.legend.classes):
        red, green, blue = colours[value]
        rows.append((value, int(np.count_nonzero(layer.values[band] == value)), name, red, green, blue))
    return rows


def _band(number: int, rows: list[Row]) -> str:
    names = {row[0]: xml_text(row[2]) for row in rows}
    categories = "".join(f"<Category>{names.get(value, '')}</Category>" for value in range(max(names) + 1))
    columns = "".join(
        f'<FieldDefn index="{n}"><Name>{name}</Name><Type>{kind}</Type><Usage>{use}</Usage></FieldDefn>\n'
        for n, (name, kind, use) in enumerate(_COLUMNS)
    )
    cells = ("".join(f"<F>{names[row[0]] if isinstance(c, str) else c}</F>" for c in row) for row in rows)
    lines = "".join(f'<Row index="{n}">{line}</Row>\n' for n, line in enumerate(cells))
    return (
        f'<PAMRasterBand band="{number}">\n<CategoryNames>{categories}</CategoryNames>\n'
        f'<GDALRasterAttributeTable tableType="thematic">\n{columns}{lines}</GDALRasterAttributeTable>\n'
        "</PAMRasterBand>\n"
    )


def _dbase(rows: list[Row]) -> bytes:
    """Encode a dBASE III table, dated 2000-01-01 so that the same classes give the same bytes."""
    header = struct.pack("<4BIHH20x", 3, 100, 1, 1, len(rows), 33 + 32 * len(_COLUMNS), 1 + sum(_WIDTHS))
    fields = b"".join(
        struct.pack("<11sc4xB15x", name.encode(), b"C" if kind else b"N", width)
        for (name, kind, _), width in zip(_COLUMNS, _WIDTHS, strict=True)
    )
    records = b"".join(b" " + b"".join(map(_field, row, _WIDTHS)) for row in rows)
    return header + fields + b"\r" + records + b"\x1a"


def _field(value: object, width: int) -> bytes:
    if isinstance(value, str):
        return printable(value).encode()[:width].decode(errors="ignore").encode().ljust(width)
    return str(value).rjust(width).encode()

"""The tables of a GeoPackage, and how a QGIS project draws them."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from complemap.maps.style.markup import xml_text

_TABLES = """
SELECT table_name, geometry_type_name, organization || ':' || organization_coordsys_id, definition
FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)
"""
_INK = "20,20,20,255"


@dataclass(frozen=True)
class Table:
    name: str
    is_points: bool
    crs: str
    fields: tuple[str, ...]


def tables_of(path: Path) -> list[Table]:
    """List the tables of a GeoPackage that have shapes."""
    with closing(sqlite3.connect(path)) as package:
        return [
            Table(name, "POINT" in kind, code if code.startswith("EPSG:") else wkt, _fields(package, name))
            for name, kind, code, wkt in package.execute(_TABLES).fetchall()
        ]


def _fields(package: sqlite3.Connection, table: str) -> tuple[str, ...]:
    return tuple(name for (name,) in package.execute("SELECT name FROM pragma_table_info(?)", [table]))


def points(shape: str, colour: str, millimetres: float) -> str:
    """Give the XML that draws points. The colour is "red,green,blue,alpha"."""
    style = {"name": shape, "color": colour, "size": str(millimetres), "outline_width": "0.3"}
    return _renderer("marker", "SimpleMarker", style)


def outlines() -> str:
    """Give the XML that draws polygons without a fill."""
    return _renderer("fill", "SimpleFill", {"style": "no", "outline_width": "0.35"})


def _renderer(symbol: str, kind: str, style: dict[str, str]) -> str:
    pairs = (style | {"outline_color": _INK}).items()
    options = "".join(f'<Option type="QString" name="{key}" value="{value}"/>' for key, value in pairs)
    return (
        f'<renderer-v2 type="singleSymbol"><symbols><symbol name="0" type="{symbol}" alpha="1">'
        f'<layer class="{kind}" enabled="1"><Option type="Map">{options}</Option></layer>'
        "</symbol></symbols></renderer-v2>\n"
    )


def labels(field: str, is_points: bool) -> str:
    """Give the XML for labels in a white halo. Those of points are all shown, even where they crowd."""
    return (
        f'<labeling type="simple"><settings><text-style fieldName="{xml_text(field)}" isExpression="0" '
        f'fontSize="10" fontWeight="75" textColor="{_INK}" textOpacity="1" allowHtml="0">'
        '<text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" '
        'bufferOpacity="1"/></text-style><placement placement="0" dist="2" distUnits="MM" priority="5"/>'
        f'<rendering drawLabels="1" displayAll="{is_points:d}"/></settings></labeling>\n'
    )

"""A QGIS project file: a tree of layers with their styles, and the view that it opens on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import pyproj

from complemap.grids.geo.grid import Grid
from complemap.maps.files.qgis_styles import VERSION
from complemap.maps.style.markup import xml_text

_MARGIN = 0.04  # of the grid's width and height, around the first view
_NO_LEGEND = '<customproperties><property key="legend/node-order" value="empty"/></customproperties>'


@dataclass(frozen=True, eq=False)
class Entry:
    """An entry is a layer of the project."""

    groups: tuple[str, ...]  # that hold it, outermost first
    name: str
    source: str  # relative to the project; for vectors, with "|layername=..."
    crs: str
    style: str  # XML
    geometry: str = ""  # "Point" or "Polygon"; none for a raster
    visible: bool = False
    abstract: str = ""
    has_legend: bool = True


def project_file(title: str, grid: Grid, entries: Sequence[Entry]) -> str:
    """Give the text of a .qgs file. The entries are in order from the top."""
    ids = {entry: f"complemap_layer_{number:05}" for number, entry in enumerate(entries, start=1)}
    layers = "".join(_map_layer(entry, key) for entry, key in ids.items())
    return (
        f'<!DOCTYPE qgis>\n<qgis version="{VERSION}" projectname="{xml_text(title)}">\n'
        f"<title>{xml_text(title)}</title>\n<projectCrs>{_crs(grid.crs)}</projectCrs>\n"
        f"<layer-tree-group>\n{''.join(_tree(entries, ids, 0))}</layer-tree-group>\n"
        f"{_view(grid)}<projectlayers>\n{layers}</projectlayers>\n"
        '<properties><Paths><Absolute type="bool">false</Absolute></Paths>'
        '<SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>'
        '<Measure><Ellipsoid type="QString">EPSG:7030</Ellipsoid></Measure></properties>\n'
        f"<projectMetadata><title>{xml_text(title)}</title></projectMetadata>\n</qgis>\n"
    )


@cache
def _crs(crs: str) -> str:
    return f"<spatialrefsys><wkt>{xml_text(pyproj.CRS(crs).to_wkt())}</wkt></spatialrefsys>"


def _view(grid: Grid) -> str:
    west, south, east, north = grid.bounds
    dx, dy = _MARGIN * (east - west), _MARGIN * (north - south)
    sides = {"xmin": west - dx, "ymin": south - dy, "xmax": east + dx, "ymax": north + dy}.items()
    elements = "".join(f"<{side}>{value}</{side}>" for side, value in sides)
    attributes = " ".join(f'{side}="{value}"' for side, value in sides)
    return (
        f'<mapcanvas name="theMapCanvas"><extent>{elements}</extent><rotation>0</rotation>'
        f"<destinationsrs>{_crs(grid.crs)}</destinationsrs></mapcanvas>\n"
        f"<ProjectViewSettings><DefaultViewExtent {attributes}>{_crs(grid.crs)}</DefaultViewExtent>"
        "</ProjectViewSettings>\n"
    )


def _tree(entries: Sequence[Entry], ids: dict[Entry, str], depth: int) -> Iterator[str]:
    """Yield the layer tree. Groups are ticked, so one click shows any layer, and open if one is visible."""
    nodes: dict[str | Entry, list[Entry]] = {}
    for entry in entries:
        nodes.setdefault(entry.groups[depth] if depth < len(entry.groups) else entry, []).append(entry)
    for node, members in nodes.items():
        shown = any(member.visible for member in members)
        if isinstance(node, str):
            yield f'<layer-tree-group name="{xml_text(node)}" checked="Qt::Checked" expanded="{shown:d}">\n'
            yield from _tree(members, ids, depth + 1)
            yield "</layer-tree-group>\n"
        else:
            yield (
                f'<layer-tree-layer id="{ids[node]}" name="{xml_text(node.name)}" expanded="{shown:d}" '
                f'checked="Qt::{"Checked" if shown else "Unchecked"}">'
                f"{'' if node.has_legend else _NO_LEGEND}</layer-tree-layer>\n"
            )


def _map_layer(entry: Entry, key: str) -> str:
    kind = f'"vector" geometry="{entry.geometry}" labelsEnabled="1"' if entry.geometry else '"raster"'
    return (
        f"<maplayer type={kind}><id>{key}</id><datasource>./{xml_text(entry.source)}</datasource>\n"
        f"<layername>{xml_text(entry.name)}</layername><srs>{_crs(entry.crs)}</srs>\n"
        f"<resourceMetadata><abstract>{xml_text(entry.abstract)}</abstract></resourceMetadata>\n"
        f"<provider>{'ogr' if entry.geometry else 'gdal'}</provider>\n{entry.style}</maplayer>\n"
    )

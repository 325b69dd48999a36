"""The report as one file: its words, data, scripts and styles, thinned until it is small enough."""

import json
import math
from pathlib import Path
from string import Template
from typing import Any

from complemap.maps.report.cells import Cells
from complemap.maps.report.content import Content
from complemap.maps.report.plane import Plane, base_map
from complemap.maps.report.prose import sections
from complemap.maps.report.tables import describe_table, point

MOST_BYTES = 24_000_000
_MOST_VALUES = 12_000_000  # which a phone must hold once they are unpacked

_DATA = Path(__file__).parent / "data"
_STYLES = ("leaflet.css", "report.css", "viewer.css", "print.css")
_SCRIPTS = (
    *("leaflet.js", "common.js", "geography.js", "map.js", "marks.js", "places.js", "legend.js", "charts.js"),
    *("panel.js", "csv.js", "tables.js", "sheets.js", "find.js", "link.js", "viewer.js", "main.js"),
)


def write_report(content: Content, path: Path) -> None:
    """Write the report as one HTML file, with its cells thinned until it is small enough."""
    plane = Plane(content.grid)
    fixed = _geography(content, plane)
    bands = sum(len(entry.layer.bands) for entry in content.entries)
    bands += 0 if content.stations else sum(len(cycle.values) for cycle in content.cycles)
    stride = math.ceil(math.sqrt(bands * content.mask.size / _MOST_VALUES))
    while len(page := _page(Cells(content, plane, stride), fixed)) > MOST_BYTES:
        if stride >= max(content.grid.shape):
            break
        stride = math.ceil(stride * math.sqrt(len(page) / MOST_BYTES))
    path.write_bytes(page)


def _geography(content: Content, plane: Plane) -> dict[str, Any]:
    landmarks = dict(mark for entry in content.entries for mark in entry.layer.landmarks)
    return {
        "base": base_map(plane, content.region),
        "tables": [
            describe_table(file, table, content.listings.get(file), plane)
            for file, table in content.tables.items()
            if len(table)
        ],
        "stations": [
            {"name": name, "lon": lon, "lat": lat, "point": point(plane, lon, lat)}
            for name, lon, lat in content.stations
        ],
        "landmarks": [{"name": name, "point": point(plane, *place)} for name, place in landmarks.items()],
        "clock": content.clock,
        "first": next(
            (each.layer for each in (content.answer, *content.findings) if each and each.layer), ""
        ),
    }


def _page(cells: Cells, fixed: dict[str, Any]) -> bytes:
    stride = cells.stride
    thinned = (
        f"The map is thinned to keep this file small: one cell stands for each block of {stride} × {stride}, "
        "and a click gives that one cell's values. The findings and the GeoTIFFs use every cell."
    )
    page = Template(_read("report.html")).substitute(
        sections(cells.content, [thinned] * (stride > 1) + list(cells.content.omissions)),
        licence=_read("leaflet-LICENSE.txt"),
        styles="\n".join(map(_read, _STYLES)),
        scripts="\n".join(f"<script>{_read(name)}</script>" for name in _SCRIPTS),
        data=_json(fixed | cells.describe()),
    )
    return page.encode("utf-8", "replace")


def _json(data: dict[str, Any]) -> str:
    """Write JSON with no `<`, so that no text can close its script element."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _read(name: str) -> str:
    return (_DATA / name).read_text("utf-8")

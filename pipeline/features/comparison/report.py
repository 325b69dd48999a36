"""A comparison's report.html."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from complemap import __version__
from complemap.features.comparison.findings import finding_of, number, scale_of, sites_finding
from complemap.features.comparison.sites import MOVED, Row
from complemap.grids.geo.crs import in_words
from complemap.maps.layer import Layer
from complemap.maps.report.content import Content, Entry, Finding, Section, Sheet
from complemap.maps.report.page import write_report
from complemap.metrics.names import listed
from complemap.stages.comparing.comparison import Comparison
from complemap.stages.comparing.settings import differences, setting_notes
from complemap.stages.comparing.sides import Side

_MOST_FINDINGS, _MOST_SITES = 6, 100


def findings_of(comparison: Comparison, layers: Mapping[str, Layer], sites: Sequence[Row]) -> list[Finding]:
    """Word the main layer's change, how the sites moved, and the next few layers."""
    changes = list(comparison.changes.items())[:_MOST_FINDINGS]
    main, *others = (finding_of(change, layers[name]) for name, change in changes)
    return [main, *([sites_finding(sites, changes[0][1])] if sites else []), *others]


def write_page(comparison: Comparison, layers: Mapping[str, Layer], sites: Sequence[Row], path: Path) -> None:
    """Write the report of a comparison, whose layers are given by name."""
    sides, tabled = comparison.sides, set(setting_notes(comparison.sides))
    entries = [
        Entry(
            layer, change.match.layers[0].title, _label(layer, scale_of(change)), f"rasters/{layer.name}.tif"
        )
        for name, change in comparison.changes.items()
        for layer in (layers[name], layers.get(layers[name].tags.get("companion", "")))
        if layer
    ]
    content = Content(
        title=comparison.layers.attrs["title"],
        subtitle=f"What changes between {listed([side.short_name for side in sides])}, on A's grid",
        grid=comparison.grid,
        mask=np.any(
            [np.isfinite(each.before[0]).any(axis=0) for each in comparison.changes.values()], axis=0
        ),
        entries=entries,
        findings=findings_of(comparison, layers, sites),
        sections=[_settings(sides), *([_sites(comparison, sites)] if sites else [])],
        notes=[note for note in comparison.layers.attrs["comment"].splitlines() if note not in tabled],
        made_by=f"Made with complemap {__version__}. manifest.json lists the layers and what was compared.",
    )
    write_report(content, path)


def _label(layer: Layer, scale: str) -> str:
    return f"{scale} · {layer.tags['comparison']}"


def _settings(sides: Sequence[Side]) -> Section:
    paragraphs, sheets = list[str](), []
    for a, b in zip(sides[::2], sides[1::2], strict=True):
        if rows := differences(a, b):
            caption = "Any of these may be a cause of the change."
            sheets.append(Sheet(caption, ["Setting", a.short_name, b.short_name], rows, labels=3))
        else:
            paragraphs += setting_notes([a, b])
    return Section("Settings that differ", paragraphs, sheets=sheets)


def _sites(comparison: Comparison, sites: Sequence[Row]) -> Section:
    change = next(iter(comparison.changes.values()))
    layer, band, skipped = change.match.layers[0], change.match.bands[0], int(len(change.each) == 1)
    headings = ["Pair", "Site", "Place", "Rank in A", "Rank in B", "To B's nearest (km)", "Change"]
    rows = [
        [
            str(row["pair"]),
            str(row["name"]),
            in_words(row["lon"], row["lat"]),
            str(row["rank"]),
            str(row["rank_in_b"] or "not listed"),
            f"{row['distance_km']:,.0f}",
            "no value" if row["change"] is None else number(row["change"], layer.units, "+"),
        ][skipped:]
        for row in sites[:_MOST_SITES]
    ]
    what = layer.title + f" ({band})" * bool(band)
    caption = f"The change is that of {what}, for {scale_of(change)}. {MOVED} has every row."
    return Section("How the top sites moved", sheets=[Sheet(caption, headings[skipped:], rows, 3 - skipped)])

"""A comparison in plain words."""

from collections.abc import Sequence

import numpy as np

from complemap.features.comparison.sites import BEST_CELL, Row
from complemap.grids.geo.crs import in_degrees, in_words
from complemap.maps.layer import Layer
from complemap.maps.report.content import Finding
from complemap.maps.style.palettes import end_names
from complemap.stages.change_marks import AGREED, OUTPUTS
from complemap.stages.comparing.changes import Change
from complemap.stages.comparing.matching import step_of
from complemap.stages.comparing.statistics import Floats

_SCALES = {
    "annual_cycle": "the mean annual cycle",
    "annual_cycle_daily": "the mean annual cycle of 365 days",
    "diurnal_cycle": "the mean daily cycle",
}


def scale_of(change: Change) -> str:
    """Name the time scale of what was compared, as a noun."""
    layer = change.match.layers[0]
    scale = layer.tags.get("scale", "native")
    if scale != "native":
        return _SCALES.get(scale, f"{scale} values")
    return (
        "the whole record"
        if layer.tags.get("quantity") in OUTPUTS
        else step_of(layer) or "the data's own time steps"
    )


def number(value: float, units: str, sign: str = "") -> str:
    """Word a value with three digits, or as a whole number if it has more."""
    text = format(value, f"{sign},.0f" if abs(value) >= 1000 else f"{sign}.3g") if value else "0"
    return text.replace("-", "−", value < 0) + f" {units}" * (units != "1")


def finding_of(change: Change, layer: Layer) -> Finding:
    """Word the change of a layer's first band that has values, over the area that every side covers."""
    band = int(np.isfinite(change.values).any(axis=(1, 2)).argmax())
    values, grid, label = change.values[band], layer.grid, change.match.bands[band]
    heights = np.cos(np.radians(grid.y)).clip(1e-9) if in_degrees(grid.crs) else np.ones(grid.rows)
    area = np.isfinite(values) * heights[:, None]
    start = f"For {scale_of(change)}" + f" ({label})" * bool(label)
    if change.of_classes:
        text = f"{start}, the class changes in {_share(values == 1, area)} of the area."
    elif not np.nanmax(np.abs(values)):
        text = f"{start}, nothing changes."
    else:
        text = f"{start}, {_sizes(change, band, layer, area)} {_confidence(change, band, area)}"
    return Finding(change.match.layers[0].title, text, layer.name)


def _share(where: Floats, area: Floats) -> str:
    share = area[where > 0].sum() / area.sum()
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def _median(values: Floats, area: Floats) -> float:
    return float(np.quantile(values[area > 0], 0.5, weights=area[area > 0], method="inverted_cdf"))


def _sizes(change: Change, band: int, layer: Layer, area: Floats) -> str:
    values, (low, high) = change.values[band], end_names(layer.legend) or ("", "")
    down, up = (f" ({end})" * bool(layer.legend.good) for end in (low, high))
    typical = number(_median(values, area), layer.units, "+")
    level = number(_median(change.before[:, band].mean(axis=0), area), layer.units)
    return (
        f"the typical change is {typical}, where A is typically {level}. B is higher{up} in "
        f"{_share(values > 0, area)} of the area, and lower{down} in {_share(values < 0, area)}."
    )


def _confidence(change: Change, band: int, area: Floats) -> str:
    if (shares := change.agreement) is not None:
        agreed = _share(shares[band] > AGREED - 1e-6, area)
        return (
            f"At least {AGREED:.0%} of the {len(change.each)} pairs agree on the sign in {agreed} of the "
            "area."
        )
    if change.significant is None or np.isnan(change.significant[band]).all():
        return "This is not tested for significance."
    if not (found := change.significant[band] == 1).any():
        return "Nowhere is the change significant, given how much the years differ."
    return f"The change is significant in {_share(found, area)} of the area."


def sites_finding(rows: Sequence[Row], change: Change) -> Finding:
    """Word how the first pair's sites moved."""
    own = [row for row in rows if row["pair"] == rows[0]["pair"]]
    top, start = own[0], f"In pair {own[0]['pair']}: " * (len(change.each) > 1)
    if top["name"] == BEST_CELL:
        here, there = in_words(top["lon"], top["lat"]), in_words(top["nearest_lon"], top["nearest_lat"])
        moved = f"moves {top['distance_km']:,.0f} km, from {here} to {there}"
        what = f"{change.match.layers[0].title}. For {scale_of(change)}, the best cell"
        return Finding("The best cell", f"{start}{what} {f'stays at {here}' if top['rank_in_b'] else moved}.")
    kept = sum(row["rank_in_b"] is not None for row in own)
    lost = f"is not listed in B, whose nearest site is {top['distance_km']:,.0f} km away"
    first = f"has rank {top['rank_in_b']} in B" if top["rank_in_b"] else lost
    return Finding(
        "The top sites", f"{start}B lists {kept} of A's {len(own)} sites. A's best, {top['name']}, {first}."
    )

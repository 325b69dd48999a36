"""What is understood of one file, for people and scripts."""

from pathlib import Path
from typing import Any

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.field import Axes, Field, Layout
from complemap.grids.providers import identify
from complemap.grids.quantities import QUANTITIES
from complemap.grids.readers import intervals
from complemap.grids.readers.catalogue import Entry, read_catalogue
from complemap.grids.readers.overrides import Overrides
from complemap.grids.readers.series import read_series, read_timeless
from complemap.grids.readers.variables import KINDS
from complemap.grids.timeline import Timeline


def describe(path: Path) -> dict[str, Any]:
    """Describe a file, ready for JSON. An unusable variable has a "problem"; an unreadable file raises."""
    catalogue = read_catalogue([path])
    known = [entry for entry in catalogue.entries if entry.meaning.role]
    others = [entry for entry in catalogue.entries if not entry.meaning.role]
    readable = [entry for entry in known + others if isinstance(entry.first.found, Layout)]
    placed = [entry.first for entry in readable]
    problems = [e.first.sentence(str(e.first.found)) for e in others if not placed]
    timeline = next((timeline for entry in readable if (timeline := _timeline(entry))), None)
    return {
        "path": str(path),
        "product": identify(placed[0]).name if placed else "",
        "kinds": list(catalogue.kinds()),
        "grid": _grid(placed[0].layout.axes) if placed else None,
        "crs": placed[0].layout.axes.crs if placed else None,
        "period": [str(edge) for edge in timeline.edges[[0, -1]]] if timeline else None,
        "step": step_in_words(timeline) if timeline else None,
        "steps": timeline.size if timeline else None,
        "climatology": bool(timeline and timeline.climatology),
        "variables": [_variable(entry) for entry in known],
        "unrecognised": list(dict.fromkeys(entry.first.name for entry in others)),
        "problem": problems[0] if problems else None,
    }


def _timeline(entry: Entry) -> Timeline | None:
    """Give a timeline, or None for a map. Land masks often have one stamp, in year 1 like a climatology."""
    field, times = entry.first, entry.first.layout.times
    if times and times.climatology and times.stamps.size == len(entry.fields) == 1:
        return None
    try:
        return intervals.place(entry.fields, identify(field), entry.meaning.quantity, None, "").timeline
    except InputError:
        return None


def _grid(axes: Axes) -> dict[str, Any]:
    spacing = [float(np.ptp(axis)) / (axis.size - 1) if axis.size > 1 else None for axis in (axes.y, axes.x)]
    return {
        "rows": axes.y.size,
        "columns": axes.x.size,
        "y": axes.y[[0, -1]].tolist(),
        "x": axes.x[[0, -1]].tolist(),
        "cell_size": list(axes.cell_size or spacing),
    }


def step_in_words(timeline: Timeline) -> str:
    if timeline.in_months:
        count, unit = int(timeline.step.astype(np.int64)), "month"
    else:
        lengths = (("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1))
        count, unit = next((timeline.seconds // n, unit) for unit, n in lengths if timeline.seconds % n == 0)
    return f"{count} {unit}{'s' * (count > 1)}"


def _variable(entry: Entry) -> dict[str, Any]:
    role, quantity, field = entry.meaning.role or "", entry.meaning.quantity, entry.first
    windy = KINDS.get(role) == "wind"
    found: dict[str, Any] = {
        "name": field.name,
        "quantity": {"u": "eastward_wind", "v": "northward_wind", "net": "net_radiation"}.get(role, quantity),
        "units": identify(field).units(field),
        "height": entry.meaning.height if windy else None,
        "stamp": None,
        "notes": [],
        "problem": None,
    }
    key = f"sources.{QUANTITIES[quantity].kind}"
    try:
        found |= _reading(entry, key)
    except InputError as error:
        return found | {"problem": str(error)}
    if windy and not entry.meaning.height:
        found["problem"] = field.sentence(f"does not say its height. Set height (in metres) under [{key}].")
    return found


def _reading(entry: Entry, key: str) -> dict[str, Any]:
    role, quantity, field = entry.meaning.role, entry.meaning.quantity, entry.first
    if role == "net":
        raise field.error("is net radiation, not downward. Download ssrd (ERA5) or SWGDN (MERRA-2).")
    if entry.timeless and role not in KINDS:
        return {"notes": list(read_timeless(field, quantity, key).notes)}
    series = read_series(entry.fields, quantity, Overrides(), key)
    assert series.timeline is not None
    return {"stamp": _stamp(series.fields, series.timeline), "notes": list(series.notes)}


def _stamp(fields: tuple[Field, ...], timeline: Timeline) -> str:
    """Say where the file's stamps stand in their intervals."""
    if timeline.observed and timeline.observed[0] == timeline.observed[1]:
        return "instant"
    first = min(field.layout.times.stamps.min() for field in fields if field.layout.times)
    share = (first - timeline.start) / (timeline.edges[1] - timeline.start)
    return "start" if share < 0.2 else "end" if share > 0.8 else "centre"

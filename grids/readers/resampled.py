"""ERA5 in steps of several hours: whether its hours were picked, averaged or summed, told from its sunshine.

Resampling keeps ERA5's names and units, so only the values show which hours a stamp stands for.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from complemap.grids.field import Field, Layout
from complemap.grids.geo.crs import LONLAT
from complemap.grids.geo.sun import SunPath, plane_normal
from complemap.grids.providers import identify
from complemap.grids.providers.era5 import ERA5
from complemap.grids.quantities import SUMMED
from complemap.grids.readers.intervals import stamp_spacing
from complemap.grids.readers.lazy import Piece
from complemap.grids.readers.pieces import slab_of
from complemap.grids.readers.units import conversion
from complemap.grids.readers.variables import recognise
from complemap.grids.timeline import HOUR, Timeline

SAMPLE_DAYS, SAMPLE_CELLS = 8, 4  # from the start; along each axis, in the middle
CLEAREST = 0.9  # of the light above the atmosphere
EXCESS = 0.002  # the share of the light that may lie above that, from rounding and twilight


@dataclass(frozen=True)
class Hours:
    """These are the hours that a value covers."""

    count: int
    end: int  # seconds after its stamp
    summed: bool = False

    @property
    def note(self) -> str:
        return (
            f"By its sunshine, this ERA5 holds {'sums' if self.summed else 'means'} of {self.count} hours "
            f"that end {self.end / 3600:g} hours after their stamps, and not single hours."
        )


def with_true_hours(fields: Sequence[Field], others: Sequence[Field]) -> list[Field]:
    """Give bounds and a time base to fields of resampled ERA5. `others` may hold their sunshine."""
    judged: dict[tuple[int, int], Hours | None] = {}
    found = []
    for field in fields:
        if (beat := _beat(field)) and beat not in judged:
            lit = (each for each in (*fields, *others) if _beat(each) == beat and _is_sunshine(each))
            judged[beat] = next(map(_judge, lit), None)
        hours = judged[beat] if beat else None
        found.append(_bounded(field, hours) if hours else field)
    return found


def _beat(field: Field) -> tuple[int, int] | None:
    """Give ERA5's step in seconds and its first stamp's place in it, or None unless it is 2 to 12 hours."""
    times = field.found.times if isinstance(field.found, Layout) else None
    if times is None or times.step is not None or not isinstance(identify(field), ERA5):
        return None
    step = stamp_spacing(times.stamps[:50])
    if step is None or step.dtype != HOUR.dtype or step not in HOUR * np.array([2, 3, 4, 6, 8, 12]):
        return None
    return int(step.astype(np.int64)), int(times.stamps[0].astype(np.int64) % step.astype(np.int64))


def _is_sunshine(field: Field) -> bool:
    lit = recognise(field).role in ("ghi", "diffuse") and conversion(field.text("units"), "ghi")
    return bool(lit) and field.layout.axes.crs == LONLAT


def _judge(field: Field) -> Hours | None:
    """Find the first reading under which no value is brighter than the sky allows; None for single hours."""
    times, axes = field.layout.times, field.layout.axes
    rule, beat = conversion(field.text("units"), "ghi"), _beat(field)
    assert times is not None and rule is not None and beat is not None
    stamps = times.stamps[: SAMPLE_DAYS * 86400 // beat[0]]
    y, x = (
        slice(max(n - SAMPLE_CELLS, 0) // 2, min((n + SAMPLE_CELLS) // 2, n))
        for n in (axes.y.size, axes.x.size)
    )
    factor = rule.factor / (3600 if rule.basis == "amount" else 1)
    light = Piece(slab_of(field), factor).read(slice(0, stamps.size), y, x).reshape(stamps.size, -1)
    lon, lat = np.meshgrid(axes.x[x], axes.y[y])
    up = plane_normal(lon.ravel(), lat.ravel(), 0.0, 0.0)
    steps = (stamps - stamps.min()) // np.timedelta64(beat[0], "s")
    for hours in _readings(field, beat[0] // 3600, rule.basis == "amount"):
        start = stamps.min() + np.timedelta64(hours.end - beat[0], "s")
        observed = (beat[0] - 3600 * hours.count, beat[0])
        line = Timeline(start, np.timedelta64(beat[0], "s"), int(steps.max()) + 1, observed=observed)
        above = SunPath(line).extraterrestrial(slice(None), up, up).horizontal[steps]
        values = light / (hours.count if hours.summed else 1)
        if np.nansum(np.maximum(values - CLEAREST * above, 0)) <= EXCESS * np.nansum(values):
            return hours if hours.count > 1 else None
    return None


def _readings(field: Field, count: int, amounts: bool) -> Iterator[Hours]:
    """Yield the readings: a stamp may be of the first hour, the last, their middle, or the one after."""
    times = field.layout.times
    assert times is not None
    ends = [(count - 1) * 3600, 0, (count - 1) * 1800, -3600]
    if times.bounds is not None:
        ends.insert(0, int((times.bounds[0, 1] - times.stamps[0]).astype(np.int64)))
    elif "time:" not in field.text("cell_methods"):
        yield Hours(1, 0)
    sorts = (True,) if "time: sum" in field.text("cell_methods") and amounts else (False, True)[: 1 + amounts]
    on_the_hour = [end for end in ends if (int(times.stamps[0].astype(np.int64)) + end) % 3600 == 0]
    for summed in sorts:  # almost any values are dim enough as sums, so those get the usual stamps only
        yield from (Hours(count, end, summed) for end in on_the_hour if not summed or end in ends[:-2])


def _bounded(field: Field, hours: Hours) -> Field:
    times, quantity = field.layout.times, recognise(field).quantity
    assert times is not None
    ends = times.stamps + np.timedelta64(hours.end, "s")
    times = replace(
        times, bounds=np.column_stack([ends - hours.count * HOUR, ends]), notes=(*times.notes, hours.note)
    )
    attrs = dict(field.attrs) | {"cell_methods": "time: mean"}
    if quantity in SUMMED and (rule := conversion(field.text("units"), quantity)) and rule.basis == "amount":
        attrs["units"] = f"{field.text('units')}/{hours.count if hours.summed else ''}h"
    return replace(field, attrs=attrs, found=replace(field.layout, times=times))

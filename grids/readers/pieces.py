"""One file's values in SI units, with sums divided by the time that they cover."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.field import Field
from complemap.grids.providers import identify
from complemap.grids.quantities import QUANTITIES, SUMMED
from complemap.grids.readers.lazy import Piece
from complemap.grids.readers.totals import DECLARED
from complemap.grids.readers.units import MEAN_MONTH, Conversion, conversion
from complemap.grids.storage import Slab
from complemap.grids.timeline import Timeline


def slab_of(field: Field) -> Slab:
    """Give a field's slab with its product's fill values, and without the steps that are no real time."""
    slab, times = field.layout.slab, field.layout.times
    packing = replace(slab.packing, fills=tuple({*slab.packing.fills, *identify(field).fills}))
    return replace(slab, packing=packing, kept=times.kept if times else None)


def conversion_of(field: Field, quantity: str, override: str | None, key: str) -> Conversion:
    """Find the way to SI from the user's units, or else the field's. Refuse unknown ones."""
    if quantity not in QUANTITIES:
        return Conversion()
    units = override or identify(field).units(field)
    if found := conversion(units, quantity):
        return found
    cause = f'has the units "{units}", which are not known for {quantity}' if units else "states no units"
    examples = QUANTITIES[quantity].examples
    raise field.error(f"{cause}.", f"Set units under [{key}] to those of its values, such as {examples}.")


def piece_of(
    field: Field, quantity: str, how: Conversion, timeline: Timeline, steps: NDArray[np.int64], key: str
) -> Piece:
    """Give a field's values as rates in SI units. `steps` are its places on the timeline."""
    floor = identify(field).negative_noise and quantity in SUMMED
    piece = Piece(slab_of(field), how.factor, how.shift, floor=floor)
    if how.basis == "rate":
        return piece
    if how.basis == "monthly amount":
        seconds = _month_seconds(timeline, steps)
    else:
        seconds = _summed_seconds(field, quantity, timeline, steps, key)
    if seconds.min() == seconds.max():
        return replace(piece, factor=how.factor / float(seconds[0]))
    return replace(piece, seconds=seconds.astype(np.float32))


def _month_seconds(timeline: Timeline, steps: NDArray[np.int64]) -> NDArray[np.float64]:
    if timeline.in_months and timeline.seconds == MEAN_MONTH:
        return np.diff(timeline.edges)[steps].astype(np.float64)
    return np.array([MEAN_MONTH])


def _summed_seconds(
    field: Field, quantity: str, timeline: Timeline, steps: NDArray[np.int64], key: str
) -> NDArray[np.float64]:
    if (summed := identify(field).summed(field, quantity, timeline)) is None:
        raise field.error(
            "is a sum, but its units do not say over how long.",
            f"Set units under [{key}] to {_time_bases(field, timeline)}.",
        )
    if summed.seconds is not None:
        return np.array([float(summed.seconds)])
    if timeline.observed:
        return np.array([float(timeline.observed[1] - timeline.observed[0])])
    if timeline.in_months:
        return np.diff(timeline.edges)[steps].astype(np.float64)
    return np.array([float(timeline.seconds)])


def _time_bases(field: Field, timeline: Timeline) -> str:
    """List each unit that such a sum may have, with the case in which it is the right one."""
    units, era5 = identify(field).units(field), identify(field).name == "ERA5"
    cases = {f"{units}/h": "a mean of hourly sums"} if era5 or timeline.seconds < 86400 else {}
    if timeline.in_months:
        cases |= {f"{units}/day": "a mean of daily sums"}
        cases |= {f"{units}/month": "a month's sum"} if timeline.seconds == MEAN_MONTH else {}
    elif timeline.seconds == 86400:
        cases |= {f"{units}/day": "the sum of the day that its stamp names"}
        cases |= {f"{units} {DECLARED}": "ERA5-Land's total at 00:00, of the day before"} if era5 else {}
    else:
        cases |= {f"{units}/{timeline.seconds // 60}min": "the sum of its whole step"}
    return "; or ".join(f'"{unit}" if each value is {case}' for unit, case in cases.items())


def time_base_notes(field: Field, quantity: str, timeline: Timeline, key: str) -> list[str]:
    """Say over how long a field is taken to be summed, if that is a guess."""
    summed = identify(field).summed(field, quantity, timeline)
    if summed is None or not summed.assumed:
        return []
    fix = f"If not, set units (such as {QUANTITIES[quantity].examples}) under [{key}]."
    return [
        field.sentence(f"has no time base in its units, and is taken as a sum over {summed.assumed}. {fix}")
    ]

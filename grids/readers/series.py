"""The fields of one variable as a series in SI units, and a series as a cube."""

import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.cube import UNITS, Cube
from complemap.grids.readers import intervals, netcdf, totals
from complemap.grids.readers.field import Axes, Field
from complemap.grids.readers.joining import join
from complemap.grids.readers.lazy import Constant, LazyArray, Piece, Stack, Values
from complemap.grids.readers.overrides import Overrides
from complemap.grids.readers.products import Product, identify
from complemap.grids.readers.units import MEAN_MONTH, SUMMED, Conversion, conversion
from complemap.grids.timeline import Timeline

EXAMPLES = {"wind_speed": '"m/s"', "runoff": '"mm/day" or "m/h"', "discharge": '"m3/s"', "temperature": '"K"'}
EXAMPLES |= {"roughness": '"m"'} | dict.fromkeys(SUMMED[:4], '"W/m2", "J/m2/h" or "kWh/m2/day"')
NO_DATE = np.datetime64("2001-01-01", "s")


@dataclass(frozen=True, eq=False)
class Series:
    values: Values
    fields: tuple[Field, ...]
    quantity: str
    units: str
    timeline: Timeline | None
    notes: tuple[str, ...] = ()
    height: float | None = None
    vector_mean: bool = False

    @property
    def axes(self) -> Axes:
        return self.fields[0].layout.axes

    def noting(self, *notes: str) -> "Series":
        return replace(self, notes=(*self.notes, *notes))

    def on(self, timeline: Timeline) -> "Series":
        """On the steps of another series, with NaN where this one lacks them."""
        if (own := self.timeline) is None:
            return replace(self, values=Constant(self.values), timeline=replace(timeline, observed=None))
        alike = (own.in_months, own.seconds, own.climatology)
        offset = intervals.steps_between(timeline.start, np.array([own.start]), own.step)
        if offset is None or alike != (timeline.in_months, timeline.seconds, timeline.climatology):
            raise self.fields[0].error("has other time steps than the variable that it goes with.")
        first = int(offset[0])
        shared = min(first + own.size, timeline.size) - max(first, 0)
        if shared <= 0:
            raise self.fields[0].error("covers another period than the variable that it goes with.")
        values = Stack((self.values,), np.array([[first, first + own.size, 0, 0]]))
        moved = replace(self, values=values, timeline=replace(timeline, observed=own.observed))
        lacking = f'"{self.fields[0].name}" covers only {shared} of the {timeline.size} time steps.'
        return moved.noting(lacking) if shared < timeline.size else moved

    def combined(self, other: "Series", how: Callable[[Values, Values], Values]) -> "Series":
        assert self.timeline is not None
        if not self.axes.matches(other.axes):
            raise other.fields[0].error(
                f'is on another grid than "{self.fields[0].name}". Regrid one of them.'
            )
        other = other.on(self.timeline)
        both = replace(self, values=how(self.values, other.values), fields=self.fields + other.fields)
        return both.noting(*other.notes)

    def cube(self) -> Cube:
        field, product = self.fields[0], identify(self.fields[0])
        files = tuple(dict.fromkeys(field.path for field in self.fields))
        starts = self.timeline.edges[:-1] if self.timeline else np.array([NO_DATE])
        array = LazyArray(self.values, (starts.size, self.axes.y.size, self.axes.x.size))
        weakref.finalize(array, netcdf.release, files)
        t, y, x = (min(chunk, size) for chunk, size in zip(field.layout.chunks, array.shape, strict=True))
        synthetic = any(
            _is_synthetic(field) for field in self.fields
        )  # in a product's layout, but not its data
        return Cube(
            data=array.labelled(self.quantity, time=starts, y=self.axes.y, x=self.axes.x),
            quantity=self.quantity,
            units=self.units,
            crs=self.axes.crs,
            timeline=self.timeline,
            files=files,
            variables=tuple(dict.fromkeys(field.name for field in self.fields)),
            chunks=(t, y, x),
            cell_size=self.axes.cell_size,
            height=self.height,
            vector_mean=self.vector_mean,
            product="synthetic" if synthetic else product.name,
            credit=str(field.file_attrs.get("credit", "")) or ("" if synthetic else product.credit),
            synthetic=synthetic,
            notes=tuple(dict.fromkeys(self.notes)),
        )


def read_series(fields: Sequence[Field], quantity: str, overrides: Overrides, key: str) -> Series:
    fields = sorted(fields, key=lambda field: field.path)
    product = _common_product(fields)
    placement = intervals.place(fields, product, quantity, overrides.stamp, key)
    conversions = [_conversion(field, quantity, overrides.units, key) for field in fields]
    timeline, notes = (
        placement.timeline,
        [*placement.notes, *fields[0].layout.notes, *product.notes(fields[0])],
    )
    summed = [field for field, how in zip(fields, conversions, strict=True) if how.basis == "amount"]
    if summed and timeline.observed and timeline.observed[0] == timeline.observed[1]:
        timeline = replace(timeline, observed=None)  # a sum is never an instant
    pieces = [
        _piece(field, quantity, how, timeline, steps, key)
        for field, how, steps in zip(fields, conversions, placement.steps, strict=True)
    ]
    stack, gaps = join(fields, pieces, placement)
    notes += _time_base_notes(summed[0], quantity, timeline, key) if summed else []
    units = UNITS.get(quantity) or overrides.units or _common_units(fields, key)
    series = Series(stack, tuple(fields), quantity, units, timeline, (*notes, *gaps))
    _refuse_running_totals(series, bool(summed), key)
    return series


def read_timeless(field: Field, quantity: str, key: str) -> Series:
    how = _conversion(field, quantity, None, key)
    if how.basis != "rate":
        raise field.error("is a sum with no time axis.")
    piece = Piece(field.layout.slab, how.factor, how.shift)
    return Series(piece, (field,), quantity, UNITS.get(quantity) or field.text("units"), None)


def _is_synthetic(field: Field) -> bool:
    return str(field.file_attrs.get("synthetic", "no")).lower() not in ("no", "false", "0")


def _common_product(fields: Sequence[Field]) -> Product:
    first, product = fields[0], identify(fields[0])
    for field in fields:
        if not field.layout.axes.matches(first.layout.axes):
            raise field.error(f"is on another grid than in {first.path.name}. Name files of one grid only.")
        if identify(field) is not product:
            raise field.error(f"is of another product than in {first.path.name}. Name one product's files.")
    return product


def _common_units(fields: Sequence[Field], key: str) -> str:
    if len(units := {field.text("units") for field in fields}) > 1:
        raise fields[0].error(f"has the units {sorted(units)} in different files. Set units under [{key}].")
    return units.pop()


def _conversion(field: Field, quantity: str, override: str | None, key: str) -> Conversion:
    if quantity not in UNITS:
        return Conversion()
    units = override or field.text("units")
    if found := conversion(units, quantity):
        return found
    cause = f'has the units "{units}", which are not known for {quantity}' if units else "states no units"
    raise field.error(f"{cause}. Set units (such as {EXAMPLES[quantity]}) under [{key}].")


def _piece(
    field: Field, quantity: str, how: Conversion, timeline: Timeline, steps: NDArray[np.int64], key: str
) -> Piece:
    floor = identify(field).negative_noise and quantity in SUMMED
    piece = Piece(field.layout.slab, how.factor, how.shift, floor=floor)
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
            "is a sum, but its units do not say over how long: an hour, a day or the whole step. "
            f"Set units with a time in them (such as {EXAMPLES[quantity]}) under [{key}]."
        )
    if summed.seconds is not None:
        return np.array([float(summed.seconds)])
    if timeline.observed:
        return np.array([float(timeline.observed[1] - timeline.observed[0])])
    if timeline.in_months:
        return np.diff(timeline.edges)[steps].astype(np.float64)
    return np.array([float(timeline.seconds)])


def _time_base_notes(field: Field, quantity: str, timeline: Timeline, key: str) -> list[str]:
    summed = identify(field).summed(field, quantity, timeline)
    if summed is None or not summed.assumed:
        return []
    fix = f"If not, set units (such as {EXAMPLES[quantity]}) under [{key}]."
    return [
        field.sentence(f"has no time base in its units, and is taken as a sum over {summed.assumed}. {fix}")
    ]


def _refuse_running_totals(series: Series, summed: bool, key: str) -> None:
    """Units from the user settle a doubt, but do not overrule the values."""
    field, timeline = series.fields[0], series.timeline
    if timeline is None or timeline.seconds >= 86400 or series.quantity not in SUMMED:
        return
    stated = conversion(field.text("units"), series.quantity)
    if not summed and (stated is None or stated.basis != "amount"):
        return
    verdict = totals.running(series.values, series.axes, timeline, series.quantity != "runoff")
    fix = "Running totals are not supported: use ERA5 or monthly means, or difference them first."
    if verdict == "yes":
        raise field.error(f"holds running totals through each day, as ERA5-Land does. {fix}")
    if verdict == "maybe" and summed and identify(field).name == "ERA5":
        raise field.error(
            f"may hold running totals, as ERA5-Land does. {fix} "
            f'If each value covers one hour, set units = "{field.text("units")} h-1" under [{key}].'
        )

"""The fields of one variable as a series in SI units, and a series as a cube."""

import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from complemap.grids.cube import UNITS, Cube
from complemap.grids.field import Axes, Field
from complemap.grids.providers import atlite, era5, identify
from complemap.grids.providers.product import Product
from complemap.grids.quantities import SUMMED
from complemap.grids.readers import intervals, netcdf, totals
from complemap.grids.readers.joining import join
from complemap.grids.readers.lazy import Constant, LazyArray, Piece, Stack, Values
from complemap.grids.readers.overrides import Overrides
from complemap.grids.readers.pieces import conversion_of, piece_of, slab_of, time_base_notes
from complemap.grids.readers.units import conversion
from complemap.grids.timeline import DAY, Timeline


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
        """Put the series on the steps of another, with NaN where it lacks them."""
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
        """Combine two series of one grid on this one's steps, as u and v make a speed."""
        assert self.timeline is not None
        if not self.axes.matches(other.axes):
            raise other.fields[0].error(
                f'is on another grid than "{self.fields[0].name}". Regrid one of them.'
            )
        other = other.on(self.timeline)
        both = replace(self, values=how(self.values, other.values), fields=self.fields + other.fields)
        return both.noting(*other.notes)

    def cube(self) -> Cube:
        """Give the series as a cube, whose files are closed when it is collected."""
        field, product = self.fields[0], identify(self.fields[0])
        files = tuple(dict.fromkeys(field.path for field in self.fields))
        steps = self.timeline.size if self.timeline else 1
        array = LazyArray(self.values, (steps, self.axes.y.size, self.axes.x.size))
        weakref.finalize(array, netcdf.release, [f.layout.slab.store.path for f in self.fields])
        t, y, x = (min(chunk, size) for chunk, size in zip(field.layout.chunks, array.shape, strict=True))
        synthetic = any(map(_is_synthetic, self.fields))  # in a product's layout, but not its data
        return Cube(
            values=array,
            y=self.axes.y,
            x=self.axes.x,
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
    """Join the fields of one variable into a lazy series of rates in SI units, on a timeline in UTC."""
    fields = _with_steps(fields)
    if totals.DECLARED in (overrides.units or ""):
        units = str(overrides.units).replace(totals.DECLARED, "").strip()
        return _running_totals(fields, quantity, units, key)
    midnights = _is_land_at_midnight(fields, quantity)
    if midnights and not overrides.units and not overrides.stamp:
        day = f'"{fields[0].text("units")}/day"'
        return _running_totals(fields, quantity, None, key).noting(
            f"With only the 00:00 stamps, each is the total of the day before. If you summed the days "
            f"yourself, and each stamp starts its day, set units = {day} under [{key}]."
        )
    series, summed = _as_stored(fields, quantity, overrides, key)
    if midnights and not overrides.stamp:
        series = series.noting(
            f'"{fields[0].name}" is taken as the days that its stamps start. ERA5-Land\'s own values at '
            f"00:00 are of the day before: for those, remove units under [{key}]."
        )
    if _holds_running_totals(series, summed, key):
        return _running_totals(fields, quantity, overrides.units, key)
    return _in_utc(series, overrides, key)


def _is_land_at_midnight(fields: Sequence[Field], quantity: str) -> bool:
    """Tell whether these are ERA5-Land's sums with only the 00:00 stamps, and no sign of resampling."""
    field, parts = fields[0], [each.layout.times for each in fields]
    stated = conversion(field.text("units"), quantity) if quantity in SUMMED else None
    if (
        stated is None
        or stated.basis != "amount"
        or identify(field).name != "ERA5"
        or atlite.in_cutout(field)
    ):
        return False
    if any(times is None or times.bounds is not None or times.step is not None for times in parts):
        return False
    stamps = np.concatenate([times.stamps for times in parts if times])
    step = intervals.stamp_spacing(stamps)
    daily = step is not None and step.dtype == DAY.dtype and step == DAY
    plain = "time:" not in field.text("cell_methods") and field.text("GRIB_stepType") in ("", "accum")
    return (
        daily
        and plain
        and not (stamps.astype(np.int64) % 86400).any()
        and era5.is_land_grid(field.layout.axes)
    )


def _with_steps(fields: Sequence[Field]) -> list[Field]:
    """Put fields in a fixed order, without a file that holds only a day such as 30 February."""
    real = [field for field in fields if not field.layout.times or field.layout.times.stamps.size]
    if not real:
        raise fields[0].error("has no real date. Name all the files of the series.")
    return sorted(real, key=lambda field: (field.path, field.member))


def _as_stored(fields: list[Field], quantity: str, overrides: Overrides, key: str) -> tuple[Series, bool]:
    """Give the series as its files hold it, and tell whether its values are sums."""
    placement = intervals.place(fields, _common_product(fields), quantity, overrides.stamp, key)
    conversions = [conversion_of(field, quantity, overrides.units, key) for field in fields]
    timeline, notes = placement.timeline, [*placement.notes, *fields[0].layout.notes]
    notes += {note for field in fields if field.layout.times for note in field.layout.times.notes}
    summed = [field for field, how in zip(fields, conversions, strict=True) if how.basis == "amount"]
    if summed and timeline.observed and timeline.observed[0] == timeline.observed[1]:
        timeline = replace(timeline, observed=None)  # a sum is never an instant
    pieces = [
        piece_of(field, quantity, how, timeline, steps, key)
        for field, how, steps in zip(fields, conversions, placement.steps, strict=True)
    ]
    stack, gaps = join(fields, pieces, placement)
    notes += time_base_notes(summed[0], quantity, timeline, key) if summed else []
    units = UNITS.get(quantity) or overrides.units or _common_units(fields, key)
    return Series(stack, tuple(fields), quantity, units, timeline, (*notes, *gaps)), bool(summed)


def _running_totals(fields: list[Field], quantity: str, units: str | None, key: str) -> Series:
    """Difference running totals after the files are joined, so that only a gap costs a step."""
    placement = intervals.place(fields, _common_product(fields), quantity, "end", key)
    timeline, field = replace(placement.timeline, observed=None), fields[0]
    conversions = [conversion_of(each, quantity, units, key) for each in fields]
    if timeline.seconds > 86400 or any(how.basis != "amount" for how in conversions):
        raise field.error(
            f"can hold totals {totals.DECLARED} only as amounts, such as J/m2 or m, in steps up to a day. "
            f"Change units under [{key}]."
        )
    pieces = [
        Piece(slab_of(each), how.factor / timeline.seconds)
        for each, how in zip(fields, conversions, strict=True)
    ]
    stack, gaps = join(fields, pieces, placement)
    if (values := totals.differences(stack, timeline)) is None:
        raise field.error(
            "holds running totals, but not the one at 00:00 that ends each day. Download it too."
        )
    note = f'"{field.name}" holds running totals {totals.DECLARED}, as in ERA5-Land, and was differenced.'
    return Series(values, tuple(fields), quantity, UNITS[quantity], timeline, (note, *gaps))


def _in_utc(series: Series, overrides: Overrides, key: str) -> Series:
    field, timeline = series.fields[0], series.timeline
    clocks = {identify(each).clock(each) for each in series.fields}
    if timeline is None or timeline.in_months or clocks == {"UTC"}:
        return series
    if timeline.seconds >= 86400:
        return (
            series.noting(f'The days of "{field.name}" are in local solar time.')
            if "LST" in clocks
            else series
        )
    if clocks == {"LST"} and timeline.seconds == 3600:
        moved = replace(series, values=intervals.to_utc(series.values, timeline.size, series.axes.x))
        return moved.noting(f'"{field.name}" is in local solar time, and was moved to UTC.')
    if "LST" in clocks:
        raise field.error("is in local solar time, but not hourly or not in every file. Download it in UTC.")
    if overrides.stamp is None:
        raise field.error(
            "does not say whether its hours are UTC or local solar time.",
            f'Set stamp = "start" under [{key}] if they are UTC; if not, put _LST in the file\'s name.',
        )
    return series


def read_timeless(field: Field, quantity: str, key: str) -> Series:
    """Read a field with no time as one map, in SI units if it is a known quantity."""
    how = conversion_of(field, quantity, None, key)
    if how.basis != "rate":
        raise field.error("is a sum with no time axis.")
    piece = Piece(slab_of(field), how.factor, how.shift)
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
    fix = f"Convert the files to one unit. If only the spelling differs, set units under [{key}]."
    if len(units := {field.text("units") for field in fields}) > 1:
        raise fields[0].error(f"has the units {sorted(units)} in different files. {fix}")
    return units.pop()


def _holds_running_totals(series: Series, summed: bool, key: str) -> bool:
    """Tell whether a series holds running totals. The user's units settle a doubt, but values overrule."""
    field, timeline = series.fields[0], series.timeline
    if timeline is None or timeline.seconds >= 86400 or series.quantity not in SUMMED:
        return False
    if atlite.in_cutout(field) and field.text("module").startswith("era5"):
        return False  # atlite fetches ERA5's hourly sums, also onto ERA5-Land's grid
    units = field.text("units")
    if not summed and ((stated := conversion(units, series.quantity)) is None or stated.basis != "amount"):
        return False
    assert isinstance(series.values, Stack)
    verdict = totals.running(series.values, series.axes, timeline, series.quantity != "runoff")
    if verdict == "mixed":
        raise field.error("holds running totals at some times and not at others. Name one data set's files.")
    if verdict == "yes" and not summed:
        raise field.error(f"holds running totals through each day, not a rate. Remove units under [{key}].")
    if verdict == "maybe" and summed and identify(field).name == "ERA5":
        raise field.error(
            "may hold running totals, as ERA5-Land does.",
            f'Set units under [{key}] to "{units} '
            f'{totals.DECLARED}" if so, or to "{units} h-1" if each value covers one hour.',
        )
    return verdict == "yes"

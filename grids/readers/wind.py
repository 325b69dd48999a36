"""The wind speed that best stands for a hub's, and its shear."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from complemap.grids.errors import InputError
from complemap.grids.readers.catalogue import Catalogue, Entry
from complemap.grids.readers.lazy import Shear, Speed
from complemap.grids.readers.overrides import Overrides
from complemap.grids.readers.series import Series, read_series

Option = tuple[Entry, ...]  # a speed, or u and v


def read_speed(catalogue: Catalogue, overrides: Overrides, key: str, hub_height: float) -> Series:
    """Read the wind speed in m/s that best stands for the one at `hub_height` (m)."""
    options = _named(catalogue, overrides, key) if overrides.names else _recognised(catalogue)
    if not options:
        raise catalogue.error("found no wind speed, and no u and v at one height.", key)
    # A height that the files have selects it. It must never relabel another.
    options = [o for o in options if overrides.height and _height(o) == overrides.height] or options
    series = _read(_nearest(catalogue, options, hub_height, key), overrides, key)
    scalars: list[Option] = [option for option in options if len(option) == 1 and _height(option)]
    if series.vector_mean and scalars:
        return _read(_nearest(catalogue, scalars, hub_height, key), overrides, key)
    return series


def read_shear(
    catalogue: Catalogue, speed: Series, overrides: Overrides, key: str, hub_height: float
) -> Series | None:
    """Read the exponent between a speed and that of the next height nearest the hub, if there is a like one.

    Its `height` is that other height.
    """
    others = [each for each in _recognised(catalogue) if _height(each) not in (None, speed.height)]
    others = [each for each in others if not any(entry.first in speed.fields for entry in each)]
    with suppress(InputError):
        if others and speed.height:
            own = Overrides(units=overrides.units, stamp=overrides.stamp)
            far = _read(_nearest(catalogue, others, hub_height, key), own, key)
            if far.height and far.vector_mean == speed.vector_mean:
                both = speed.combined(far, partial(Shear, (speed.height, far.height)))
                notes = tuple(note for note in both.notes if note not in speed.notes)
                return replace(both, quantity="shear", units="1", height=far.height, notes=notes)
    return None


def _height(option: Option) -> float | None:
    return option[0].meaning.height


def _pairs(us: list[Entry], vs: list[Entry]) -> list[Option]:
    return [(u, v) for u in us for v in vs if u.meaning.height == v.meaning.height]


def _recognised(catalogue: Catalogue) -> list[Option]:
    options: list[Option] = [(entry,) for entry in catalogue.having("wind_speed")]
    options += _pairs(catalogue.having("u"), catalogue.having("v"))
    return [option for option in options if option[0].is_series] or options


def _named(catalogue: Catalogue, overrides: Overrides, key: str) -> list[Option]:
    first, *others = (catalogue.named(name, key) for name in overrides.names)
    if len(set(overrides.names)) != len(overrides.names) or len(others) > 1:
        raise InputError(f"Set variable under [{key}] to one name, or to the two names [u, v].")
    if others:
        return _pairs(first, others[0])
    if first[0].meaning.role in ("u", "v"):
        raise first[0].first.error(
            f"is one part of the wind, not its speed. Set variable = [u, v] under [{key}]."
        )
    return [(entry,) for entry in first]


def _nearest(catalogue: Catalogue, options: list[Option], hub_height: float, key: str) -> Option:
    """Choose the nearest height, and the higher of two; then a scalar speed; then a known name."""

    def rank(option: Option) -> tuple[float, float, int, int]:
        height = _height(option)
        distance = abs(height - hub_height) if height else math.inf
        return distance, -(height or 0), len(option), sum(not entry.meaning.by_name for entry in option)

    best = min(options, key=rank)
    if sum(rank(option) == rank(best) for option in options) > 1:
        raise catalogue.error("several variables could be the wind at one height.", key)
    return best


def _read(option: Option, overrides: Overrides, key: str) -> Series:
    series, *rest = (read_series(entry.fields, "wind_speed", overrides, key) for entry in option)
    field, stated = option[0].first, _height(option)
    if not (height := overrides.height or stated):
        raise field.error(
            "does not say at what height it was measured, and the log law needs that.",
            f"Set height (in metres) under [{key}].",
            key="height",
        )
    if stated and stated != height:
        series = series.noting(
            field.sentence(f"is at {stated:g} m by its file, but is taken at {height:g} m.")
        )
    series = replace(series, height=float(height))
    if not rest:
        return series
    assert series.timeline is not None
    averaged = series.timeline.seconds >= 86400 and series.timeline.observed is None
    return replace(series.combined(rest[0], Speed), vector_mean=averaged)

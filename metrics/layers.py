"""Many indices, or a function of the user's, from the sources' output to layers."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from complemap.metrics import names
from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.analysis import Analysis, Planned
from complemap.metrics.arrays import Operand, named_operands
from complemap.metrics.cells import finished_lazily, in_cells
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import sample_of
from complemap.metrics.frames import Frame, frame_for
from complemap.metrics.plan import plan
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.short_records import short_record
from complemap.metrics.time.steps import DAY, SECOND, Clock, Period, seconds, time_zone

Power = Mapping[str, xr.DataArray] | xr.Dataset


def compute(
    power: Power,
    indices: str | Sequence[str] | None = None,
    scales: str | Sequence[str] | None = None,
    *,
    timezone: str = "solar",
    combinations: Sequence[Sequence[str]] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Compute indices of the sources' output in every cell, with the defaults of a study.

    power: each source's output by name, with a dimension `time` whose stamps start their steps in UTC. The
        sources share their cells, and may differ in step and period. One without cells stands in all of them.
    indices: names that `complemap indices` lists, or "all".
    scales: time scales such as "daily"; by default those that the data allows.
    timezone: where days begin: "solar", which needs a coordinate `lon`, or a zone.
    combinations: lists of sources' names; by default every pair, and all together.
    settings: any other key of a study's [analysis] table.

    Returns the layers under their names in results.nc, with each source's mean output. They are lazy if the
    sources are. Raises UnsupportedError, a ValueError.
    """
    series, chosen = named_operands(power), _settings(settings)
    sources = tuple(each.source for each in series)
    _require_coverage(series, chosen)
    asked = [indices] if isinstance(indices, str) else indices
    wanted: Sequence[str] | Literal["all"] | None = "all" if "all" in (asked or ()) else asked
    jobs, notes = plan(
        sources, wanted, [scales] if isinstance(scales, str) else scales, chosen, chosen=combinations
    )
    analysis = Analysis(sources, jobs, chosen)
    clock = _clock(timezone) if analysis.needs_clock else 0
    values = in_cells(analysis, series, analysis.bands, clock, dtype=np.float32)

    layers, band_dims = {}, dict[tuple[str, ...], str]()
    for name, layer in analysis.layers.items():
        array = values.isel(band=analysis.places[name])
        array = finished_lazily(array, layer.job) if layer.job else array
        if len(layer.bands) > 1:
            dim = band_dims.setdefault(layer.bands, f"band_{len(band_dims) + 1}" if band_dims else "band")
            array = array.rename(band=dim).assign_coords({dim: list(layer.bands)}).transpose(dim, ...)
        else:
            array = array.squeeze("band")
        layers[name] = array.assign_attrs(_described(layer, series, chosen))
    said = (f"{each.source.name}: {note}" for each in series for note in lines_of(each, "notes"))
    return xr.Dataset(layers, attrs={"comment": "\n".join([*said, *notes])})


def apply(
    function: Callable[..., Any],
    power: Power,
    *,
    units: str = "1",
    title: str | None = None,
    scale: str = "native",
    timezone: str = "solar",
    **settings: Any,
) -> xr.DataArray:
    """Apply a function of your own in every cell, to the series that an index would see.

    function: takes a NumPy array (cell, time) for each source, and gives one value a cell. A parameter with
        a source's name gets that source, and the others get the rest in order.
        The arrays are on the same steps, a gap in any source is NaN in all, and they must not be changed.
    power, timezone: as for `compute`.
    units, title: of the result, for files and figures; the title is by default the function's name.
    scale: the time scale of the arrays; by default the longest of the sources' own steps.
    settings: min_coverage, smooth or anomalies, as in a study. A cell under min_coverage is NaN.

    Returns a layer, which is lazy if the sources are. Raises UnsupportedError, a ValueError.
    """
    series, chosen = _as_taken_by(function, named_operands(power)), _settings(settings)
    sources = tuple(each.source for each in series)
    chosen.check(sources)
    _require_coverage(series, chosen)
    if chosen.by:
        raise UnsupportedError("apply gives one value a cell, so it takes no by. Select the times first.")
    try:
        frame = frame_for(sources, scale)
    except UnsupportedError as error:
        raise UnsupportedError(f'The scale "{scale}" cannot be used: {error}.') from None
    hourly = any(seconds(source.steps.step) < seconds(DAY) for source in sources)
    clock = _clock(timezone) if hourly and (frame.cyclic or seconds(frame.step) >= seconds(DAY)) else 0
    visit = partial(_visit_own, function=function, sources=sources, frame=frame, settings=chosen)
    name = str(getattr(function, "__name__", "value")).strip("<>")
    words = title or f"{name.replace('_', ' ').capitalize()}: {names.listed([str(each) for each in power])}"
    attrs = attributes_of(series, frame.period, words, [f"{scale.replace('_', ' ')} scale"])
    layer = in_cells(visit, series, 1, clock).squeeze("band").astype(np.float32).rename(name)
    return layer.assign_attrs(attrs | {"quantity": "custom", "scale": scale, "units": units})


def _visit_own(
    series: Mapping[str, Values],
    clock: Clock,
    function: Callable[..., Any],
    sources: tuple[Source, ...],
    frame: Frame,
    settings: Settings,
) -> Floats:
    sample, valid = sample_of(sources, frame, series, settings, clock)
    found = np.full((1, valid.size), np.nan)
    if valid.any():
        values = np.asarray(function(*(track.values[valid] for track in sample.tracks)), float)
        if values.shape != (valid.sum(),):
            raise UnsupportedError(
                f"The function gave the shape {values.shape} for {valid.sum()} cells. "
                "Give one value a cell, as by axis=1."
            )
        found[0, valid] = np.where(np.isfinite(values), values, np.nan)
    return found


def _as_taken_by(function: Callable[..., Any], series: list[Operand]) -> list[Operand]:
    try:
        parameters = list(inspect.signature(function).parameters)[: len(series)]
    except ValueError:  # a compiled function
        return series
    named = {each.source.name: each for each in series}
    rest = (each for name, each in named.items() if name not in parameters)
    return [*(named.get(name) or next(rest) for name in parameters), *rest]


def _require_coverage(series: Sequence[Operand], settings: Settings) -> None:
    """Refuse a selection of times that would leave every cell without a value."""
    for each in series:
        if (share := each.data.sizes["time"] / each.source.steps.size) < settings.min_coverage:
            raise UnsupportedError(
                f"{each.source.name} has only {share:.0%} of the steps between its first and its last, so "
                'no cell would have a value. Give a lower min_coverage, or all the steps with by="season".'
            )


def _settings(given: Mapping[str, Any]) -> Settings:
    known = [each.name for each in fields(Settings)]
    if odd := [key for key in given if key not in known]:
        raise UnsupportedError(f'There is no setting "{odd[0]}". They are {", ".join(known)}.')
    return Settings(**given)


def _clock(timezone: str) -> Clock:
    return timezone if timezone == "solar" else time_zone(timezone)


def lines_of(operand: Operand, key: str) -> list[str]:
    """Split one of a source's attributes into its lines."""
    return str(operand.data.attrs.get(key, "")).splitlines()


def _described(layer: Planned, series: Sequence[Operand], settings: Settings) -> dict[str, str]:
    members = [next(each for each in series if each.source.name == name) for name in layer.sources]
    attrs, source = {"quantity": layer.quantity, "scale": layer.scale}, members[0].source
    if (job := layer.job) is None:
        title = names.output_title(source.name, source.kind, bool(layer.bands))
        return attributes_of(members, None, title, []) | attrs | {"units": source.units or "1"}
    attrs |= {"units": job.index.units, "method": job.index.method, "citation": job.index.citation}
    return (
        attributes_of(members, job.frame.period, names.title(job), names.treatment([job], settings)) | attrs
    )


def attributes_of(
    series: Sequence[Operand], period: Period | None, title: str, how: list[str]
) -> dict[str, str]:
    """Give the words that a layer takes over from its sources."""
    dated = [period or each.source.steps.period for each in series if each.source.steps.nature == "dated"]
    spans = [" to ".join(np.datetime_as_string([start, end - SECOND], "D")) for start, end in dated]
    models = (f"{each.source.name}: {line}" for each in series for line in lines_of(each, "long_name"))
    short = short_record(min(end - start for start, end in dated)) if dated else ""
    words = {
        "title": title,
        "long_name": title,
        "subtitle": "\n".join(filter(None, [" · ".join([*how, *dict.fromkeys(spans)]), "; ".join(models)])),
        "sources": ", ".join(each.source.name for each in series),
        "kinds": ", ".join(each.source.kind for each in series),
        "credit": "; ".join(dict.fromkeys(line for each in series for line in lines_of(each, "credit"))),
        "warnings": "\n".join(
            dict.fromkeys(
                [*filter(None, [short]), *(w for each in series for w in lines_of(each, "warnings"))]
            )
        ),
        "synthetic": "true" if any(lines_of(each, "synthetic") == ["true"] for each in series) else "false",
    }
    return {key: text for key, text in words.items() if text}

"""The output of a source that is read from tables."""

from dataclasses import replace

import numpy as np

from complemap.grids.compiled import Field
from complemap.grids.quality.stations import station_doubts
from complemap.grids.station import Station
from complemap.sources.calibration import calibrated
from complemap.sources.conversion import converted, drive_of
from complemap.sources.inputs import Input, Network


def as_output(source: Input, coverage: float) -> Input:
    """Give the source with its output over the study's period, each station converted at its own place."""
    network, label = source.network, source.model.label
    assert network is not None
    weather, period = network.weather[list(source.cubes)], slice(source.first, source.last)
    if source.table.calibrate:
        record = drive_of(weather, source.model)
        output, notes = calibrated(source, record.isel(time=period), record=record)
    else:
        output, notes = converted(weather.isel(time=period), source.model), []
    output = output.reset_coords(drop=True)
    doubts = [_doubts(source, *each) for each in enumerate(network.stations)]
    notes += [
        f"Station {s.title} {doubt}" for s, own in zip(network.stations, doubts, strict=True) for doubt in own
    ]
    if len(network.stations) == 1:
        label = f"{label} at {network.stations[0].label or network.stations[0].name}"
    elif not network.is_scattered:
        pooled, pooling = _pooled(np.ascontiguousarray(output.values.T), network, coverage)
        output = output.isel(cell=[0]).copy(data=pooled.T)
        label, notes = f"{label}, equal-weight mean of its stations", [*notes, pooling]
    if not network.is_scattered:
        notes.append("It is one series, which stands beside the other sources everywhere on the map.")
    return replace(
        source,
        output=output,
        network=network.with_doubts(doubts),
        model=replace(source.model, label=label),
        notes=(*source.notes, *(f"{source.name}: {note}" for note in notes)),
    )


def _doubts(source: Input, number: int, station: Station) -> list[str]:
    """Give the doubts about one station, within the study's period."""
    assert source.network is not None
    values = source.network.weather[station.quantity].values[source.first : source.last, number]
    timeline = replace(source.timeline, observed=station.timeline.observed)
    part = replace(station, series={station.quantity: values}, timeline=timeline)
    return list(station_doubts(part))


def _pooled(output: Field, network: Network, coverage: float) -> tuple[Field, str]:
    """Rosa's equal weights: the mean of the stations, each over its own mean, at the mean of those means."""
    present = ~np.isnan(output)
    means = np.nansum(output, axis=1, dtype=float) / np.maximum(present.sum(axis=1), 1)
    kept = (means > 0) & (present.mean(axis=1) >= coverage)
    count = present[kept].sum(axis=0)
    relative = np.nansum(output[kept] / means[kept, None], axis=0) / np.maximum(count, 1)
    level = means[kept].sum() / max(kept.sum(), 1)
    pooled = np.where(count >= max(coverage * kept.sum(), 1), relative * level, np.nan)
    members = "; ".join(station.name for station, used in zip(network.stations, kept, strict=True) if used)
    note = f"Its {kept.sum()} stations have no coordinates, and are averaged, each divided by its own mean"
    note += f": {members}."
    if lost := [station.name for station, used in zip(network.stations, kept, strict=True) if not used]:
        note += f" Left out, for too few values or no output: {'; '.join(lost)}."
    return pooled[None].astype(np.float32), note

"""From columns as they were read to output: checked, filled on request, and converted if they are weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from complemap.features.series.columns import Column
from complemap.features.series.notes import listed
from complemap.features.series.options import Keys
from complemap.features.series.values import Series
from complemap.features.series.weather import companion_places, output_of, station_of, weather_in
from complemap.grids.errors import InputError, Note
from complemap.grids.kinds import KIND_OF, SOURCE_KINDS
from complemap.grids.quality.gaps import fill_gaps
from complemap.grids.quality.stations import Quality, assess, station_doubts
from complemap.grids.station import Station
from complemap.grids.tables import Table
from complemap.grids.tables.selection import left_out
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import Times


@dataclass
class Prepared:
    series: Series = field(default_factory=dict)
    qualities: list[Quality] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)  # faults whose values became gaps, in sentences
    doubts: list[Note] = field(default_factory=list)  # faults whose values are still in use
    methods: dict[str, list[str]] = field(default_factory=dict)  # the columns that each sentence is about
    filled: dict[str, int] = field(default_factory=dict)
    left: dict[str, int] = field(default_factory=dict)  # the gaps that could not be filled
    unclear: list[str] = field(default_factory=list)
    companions: list[tuple[Table, int]] = field(default_factory=list)  # the columns that a model also read


def prepare(
    series: Series,
    columns: Sequence[Column],
    times: Mapping[Table, Times],
    keys: Keys,
    fill: Sequence[str],
) -> Prepared:
    """Check each series, fill those named in `fill`, and convert weather. `keys.kinds` is by whole names."""
    prepared, named = Prepared(), {column.name: column for column in columns}
    modelled = set()
    for source, values in series.items():
        column = named[source.name]
        quantity = None if keys.kinds.get(source.name) in ("power", "demand") else weather_in(column, source)
        source = replace(source, kind=KIND_OF[quantity]) if quantity else source
        own = dict(keys.models.get(source.kind, {}))
        station, quality = assess(station_of(column, source, values, quantity, times, own))
        prepared.flags += [f"{source.name} has {'; '.join(quality.flags)}."] * bool(quality.flags)
        doubts = station_doubts(station)
        prepared.doubts += [doubt.about(source.name) for doubt in doubts]
        prepared.qualities.append(replace(quality, flags=(*quality.flags, *doubts)))
        if source.name in fill:
            station = _filled(station, source.kind, prepared)
        cleaned = station.series[station.quantity]
        if quantity:
            output = output_of(column, source, station, quantity, keys.model == "rosa", own)
            prepared.methods.setdefault(output.method, []).append(source.name)
            prepared.companions += [(column.table, place) for place in companion_places(column, output)]
            source, values = replace(source, units=output.units), output.values.astype(float)
        else:
            values = np.where(cleaned == values.astype(np.float32), values, cleaned)  # keeps every digit
            prepared.unclear += [source.name] * _may_be_speed(source, values)
        prepared.series[source] = values
        modelled.add(KIND_OF.get(quantity or ""))
    if unused := [kind for kind in keys.models if kind not in modelled]:
        key = f"{unused[0]}.{next(iter(keys.models[unused[0]]))}"
        raise InputError(
            f"--set {key} has no effect, as no column is weather of that kind. If one is, state its unit in "
            "its header, or with --set units.COLUMN=m/s."
        )
    return prepared


def _may_be_speed(source: Source, values: Floats) -> bool:
    return source.kind == "wind" and source.units is None and 1.5 < float(np.fmax.reduce(values)) < 60


def _filled(station: Station, kind: str, prepared: Prepared) -> Station:
    """Fill a station's gaps, and count them in `prepared`. Output takes the rule of its resource."""
    main, rules = station.quantity, SOURCE_KINDS[kind].quantities
    if main == "power" and rules:
        filled, count = fill_gaps(replace(station, series={rules[0]: station.series[main]}))
        station = replace(station, series={main: filled.series[rules[0]]})
    else:
        station, count = fill_gaps(station)
    prepared.filled[station.name] = count
    prepared.left[station.name] = int(np.isnan(station.series[main]).sum())
    return station


def choice_notes(known: Sequence[Column], chosen: Sequence[Column], prepared: Prepared) -> list[str]:
    """Name the columns that the default choice leaves out. Of a provider's, `inspect` lists them."""
    used = {*((column.table, column.place) for column in chosen), *prepared.companions}
    others = [
        each for each in known if (each.table, each.place) not in used and not each.table.provider.meanings
    ]
    notes = []
    if texts := [each.header for each in others if not each.table.holds_numbers(each.place)]:
        notes.append(f"Left out, as they hold no numbers: {'; '.join(dict.fromkeys(texts))}.")
    return [*notes, *filter(None, [unused_numbers(others)])]


def unused_numbers(columns: Sequence[Column]) -> str:
    """Name in a sentence those of these columns that hold numbers, or give "" if none does."""
    numeric = [(each.table, each.place) for each in columns if each.table.holds_numbers(each.place)]
    return f"Left out, unless --columns names them: {left_out(numeric)}" if numeric else ""


def preparation_notes(prepared: Prepared) -> list[str]:
    notes = [f"{listed(names)}: {method}" for method, names in prepared.methods.items()]
    if prepared.companions:
        headers = (table.columns[place] for table, place in prepared.companions)
        notes.append(f"The PV model also reads {listed(headers)}.")
    if prepared.unclear:
        notes.append(
            f"Taken as output, as no unit is stated: {listed(prepared.unclear)}. "
            'A header such as "wind (m/s)" marks a speed.'
        )
    notes += [*prepared.flags, *prepared.doubts]
    if prepared.filled:
        notes.append(f"Filled {_counts(prepared.filled)} by Rosa's rules.")
    if any(prepared.left.values()):
        notes.append(
            f"Could not fill {_counts(prepared.left)}: half of the month must be measured, and the column "
            "must be wind, solar or hydro (--set kind.COLUMN=hydro)."
        )
    return notes


def _counts(counts: Mapping[str, int]) -> str:
    most = sorted((name for name in counts if counts[name]), key=lambda name: -counts[name])
    each = listed(f"{counts[name]:,} in {name}" for name in most)
    return f"{sum(counts.values()):,} missing values" + f" ({each})" * bool(most)


def method_sentences(prepared: Prepared, columns: Sequence[Column]) -> list[str]:
    """Say what was done to the columns, and whose they are, for the foot of each figure."""
    filled, removed = sum(prepared.filled.values()), sum(q.stuck + q.impossible for q in prepared.qualities)
    credits = "; ".join(filter(None, dict.fromkeys(column.table.provider.credit for column in columns)))
    return [
        *prepared.methods,
        *(doubt.problem for doubt in prepared.doubts[:3]),
        *[f"{removed:,} stuck or impossible values were removed."] * bool(removed),
        *[f"{filled:,} missing values were filled."] * bool(filled),
        *[f"Data: {credits}."] * bool(credits),
    ]

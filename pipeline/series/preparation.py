"""From columns as they were read to output: checked, filled on request, and converted if they are weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from complemap.grids.gaps import fill_gaps
from complemap.grids.quality import Quality, assess
from complemap.grids.station import Station
from complemap.grids.tables import Table
from complemap.metrics.kernels import Floats
from complemap.metrics.settings import Source
from complemap.metrics.steps import Times
from complemap.series.columns import Column
from complemap.series.notes import MOST_LISTED, listed
from complemap.series.options import Keys
from complemap.series.weather import KINDS, companion_places, output_of, station_of, weather_in

_RULE_OF = {"wind": "wind_speed", "solar": "ghi", "hydro": "discharge"}


@dataclass
class Prepared:
    series: dict[Source, Floats] = field(default_factory=dict)
    qualities: list[Quality] = field(default_factory=list)
    methods: dict[str, list[str]] = field(default_factory=dict)  # the columns that each sentence is about
    filled: dict[str, int] = field(default_factory=dict)
    left: dict[str, int] = field(default_factory=dict)  # the gaps that could not be filled
    unclear: list[str] = field(default_factory=list)
    companions: list[tuple[Table, int]] = field(default_factory=list)  # the columns that a model also read


def prepare(
    series: Mapping[Source, Floats],
    columns: Sequence[Column],
    times: Mapping[Table, Times],
    keys: Keys,
    fill: Sequence[str],
) -> Prepared:
    """`keys.kinds` is by the columns' whole names, and `fill` names those whose gaps are to be filled."""
    prepared, named = Prepared(), {column.name: column for column in columns}
    for source, values in series.items():
        column = named[source.name]
        quantity = None if keys.kinds.get(source.name) in ("power", "demand") else weather_in(column, source)
        source = replace(source, kind=KINDS[quantity]) if quantity else source
        station, quality = assess(station_of(column, source, values, quantity, times))
        prepared.qualities.append(quality)
        if source.name in fill:
            station = _filled(station, source.kind, prepared)
        cleaned = station.series[station.quantity]
        if quantity:
            output = output_of(column, source, station, quantity, keys.model == "rosa")
            prepared.methods.setdefault(output.method, []).append(source.name)
            prepared.companions += [(column.table, place) for place in companion_places(column, output)]
            source, values = replace(source, units=output.units), output.values.astype(float)
        else:
            values = np.where(cleaned == values.astype(np.float32), values, cleaned)  # keeps every digit
            prepared.unclear += [source.name] * _may_be_speed(source, values)
        prepared.series[source] = values
    return prepared


def _may_be_speed(source: Source, values: Floats) -> bool:
    return source.kind == "wind" and source.units is None and 1.5 < float(np.fmax.reduce(values)) < 60


def _filled(station: Station, kind: str, prepared: Prepared) -> Station:
    """Output takes the rule of its resource."""
    main = station.quantity
    if main == "power" and kind in _RULE_OF:
        filled, count = fill_gaps(replace(station, series={_RULE_OF[kind]: station.series[main]}))
        station = replace(station, series={main: filled.series[_RULE_OF[kind]]})
    else:
        station, count = fill_gaps(station)
    prepared.filled[station.name] = count
    prepared.left[station.name] = int(np.isnan(station.series[main]).sum())
    return station


def choice_notes(known: Sequence[Column], chosen: Sequence[Column], prepared: Prepared) -> list[str]:
    """On the default choice of columns: those that nothing reads, and those that cannot be sources."""
    used = {*((column.table, column.place) for column in chosen), *prepared.companions}
    others = [
        each for each in known if (each.table, each.place) not in used and not each.table.provider.product
    ]
    notes = []
    for numeric, why in ((False, "as they hold no numbers"), (True, "unless --columns names them")):
        if headers := [each.header for each in others if each.table.holds_numbers(each.place) == numeric]:
            notes.append(f"Left out, {why}: {'; '.join(dict.fromkeys(headers))}.")
    if names := [each.name for each in chosen if each.table.meaning(each.place).quantity == "temperature"]:
        notes.append(
            f"Counted as output, though a temperature is no energy: {listed(names)}. "
            "Choose the sources with --columns."
        )
    return notes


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
    flagged = [f"{each.station} has {'; '.join(each.flags)}." for each in prepared.qualities if each.flags]
    rest = len(flagged) - MOST_LISTED
    notes += flagged[:MOST_LISTED] + [f"{rest} more columns have such faults; --out reports all."] * (
        rest > 0
    )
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
    """For the foot of each figure."""
    filled, removed = sum(prepared.filled.values()), sum(q.stuck + q.impossible for q in prepared.qualities)
    credits = "; ".join(filter(None, dict.fromkeys(column.table.provider.credit for column in columns)))
    return [
        *prepared.methods,
        *[f"{removed:,} stuck or impossible values were removed."] * bool(removed),
        *[f"{filled:,} missing values were filled."] * bool(filled),
        *[f"Data: {credits}."] * bool(credits),
    ]

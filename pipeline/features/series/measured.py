"""`--measured`: modelled against measured output. Rosa et al. 2017, section 5.2, do it by month."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from complemap.features.meters.units import like_model, shape_note
from complemap.features.series.notes import nodata_notes
from complemap.features.series.values import Series, Values, values_of
from complemap.grids.errors import InputError
from complemap.grids.tables.units import split_units
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.plan import Job, make_job
from complemap.metrics.registry import REGISTRY
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import HOUR, Clock, in_months
from complemap.metrics.validation import Comparison, IndexMiss, compare, index_misses


def as_power(measured: Series, notes: list[str]) -> Series:
    """Turn monthly energy into mean power, by dividing it by each month's hours."""
    found = {}
    for source, values in measured.items():
        energy = re.fullmatch(r"([kKMGT]?[Ww])h(/month)?", source.units or "")
        if in_months(source.steps.step) and energy:
            source, values = replace(source, units=energy[1]), values / (np.diff(source.steps.edges) / HOUR)
            notes.append(f"{source.name} is divided by the hours of each month.")
        elif in_months(source.steps.step) and source.units is None:
            notes.append(f'{source.name} is taken as mean power. "(MWh)" in its header marks monthly energy.')
        found[source] = values
    return found


@dataclass(frozen=True)
class Checks:
    comparisons: list[Comparison] = field(default_factory=list)
    monthly: Values = field(default_factory=list)  # Pearson's r of those that span enough months
    misses: list[IndexMiss] = field(default_factory=list)

    @property
    def best(self) -> list[Comparison]:
        """Each meter with the model that follows it best."""
        ranked = sorted(self.comparisons, key=_merit)
        return list({each.measured.name: each for each in [*self.comparisons, *ranked]}.values())


def _merit(comparison: Comparison) -> float:
    return float(np.nan_to_num(comparison.finest.statistics["correlation"], nan=-2))


def check(
    modelled: Series,
    measured: Series,
    capacities: Mapping[str, float],
    min_coverage: float,
    clock: Clock,
    notes: list[str],
) -> Checks:
    """Compare each measured column with each modelled one of its kind, or else with all."""
    settings, jobs, comparisons = Settings(min_coverage=min_coverage), list[Job](), list[Comparison]()
    for plant, values in measured.items():
        reasons, key = [], f"--set capacity.{split_units(plant.name)[0]}"
        candidates = [source for source in modelled if source.kind == plant.kind != "power"] or list(modelled)
        for source in candidates:
            meter, own = like_model(plant, values, source, capacities.get(plant.name), key)
            try:
                comparisons.append(
                    compare(source, meter, {source: modelled[source], meter: own}, min_coverage, clock)
                )
            except UnsupportedError as error:
                reasons.append(f"{plant.name} cannot be compared with {source.name}: {error}.")
                continue
            notes += shape_note(meter, source, f"{key}=MW")
            with suppress(UnsupportedError):
                jobs.append(make_job(REGISTRY["pearson"], (source, plant), "monthly", settings, clock))
        if len(reasons) == len(candidates):
            raise InputError(f"{reasons[0]} Give --measured a record of three or more of the same steps.")
        notes += reasons
    series = {**modelled, **measured}
    monthly = values_of(jobs, series, settings, clock)
    notes += nodata_notes(monthly, series, settings)
    return Checks(comparisons, monthly)


def with_misses(
    checks: Checks, sources: Series, indices: Any, scales: list[str] | None, settings: Settings, clock: Clock
) -> Checks:
    """Add the error of each index, with each source's best meter in its place."""
    metered = sorted((each for each in checks.best if each.modelled in sources), key=_merit)
    return replace(
        checks, misses=index_misses(sources, metered, indices, scales, settings, clock) if metered else []
    )

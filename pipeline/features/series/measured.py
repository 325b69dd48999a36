"""`--measured`: modelled against measured output, by month (Rosa et al. 2017, section 5.2)."""

import re
from dataclasses import replace

import numpy as np

from complemap.features.series.notes import nodata_notes
from complemap.features.series.values import Series, Values, values_of
from complemap.grids.errors import InputError
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.plan import Job, make_job
from complemap.metrics.registry import REGISTRY
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import HOUR, Clock, in_months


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


def compare(
    modelled: Series, measured: Series, min_coverage: float, clock: Clock, notes: list[str]
) -> Values:
    """Give Pearson's r of each measured column with each modelled one of its kind, or else with all."""
    settings, jobs = Settings(min_coverage=min_coverage), list[Job]()
    for plant in measured:
        reasons = []
        candidates = [source for source in modelled if source.kind == plant.kind != "power"] or list(modelled)
        for source in candidates:
            try:
                jobs.append(make_job(REGISTRY["pearson"], (source, plant), "monthly", settings, clock))
            except UnsupportedError as error:
                reasons.append(f"{plant.name} cannot be compared by month with {source.name}: {error}.")
        if len(reasons) == len(candidates):
            raise InputError(f"{reasons[0]} Give --measured a record of three or more of the same months.")
        notes += reasons
    series = {**modelled, **measured}
    checks = values_of(jobs, series, settings, clock)
    notes += nodata_notes(checks, series, settings)
    return checks

"""A source's keys bound to the transforms that turn its weather into output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from complemap.grids.compiled import Degrees, Field
from complemap.grids.models import hydro, solar, wind
from complemap.grids.models.turbines import PowerCurve
from complemap.grids.timeline import Timeline
from complemap.study.schema import SourceTable

MM_A_DAY = np.float32(1000 * 86400)  # in one m/s


@dataclass(frozen=True)
class Model:
    """Output as it is read; the other models transform it."""

    label: str  # what the output is, in words
    units: str
    needs_whole_record: ClassVar[bool] = False  # in `finish`

    def convert(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        """Turn any stretch of (time, cell) weather in SI units into (time, cell) output."""
        return weather["power"]

    def finish(self, series: Field) -> Field:
        """Take the step that needs each cell's whole record, on (cell, time) values."""
        return series


@dataclass(frozen=True)
class Wind(Model):
    height: float
    hub_height: float
    roughness: float  # where the weather has none
    shape: float | None
    curve: PowerCurve | None
    pattern_factor: float | None

    def convert(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        roughness = weather.get("roughness", self.roughness)
        speed = wind.log_law(weather["wind_speed"], self.height, self.hub_height, roughness)
        if self.curve is None:
            return wind.power_density(speed, self.shape, self.pattern_factor)
        return wind.turbine_output(speed, self.curve, self.shape)


@dataclass(frozen=True)
class Solar(Model):
    table: SourceTable

    def convert(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        table = self.table
        panel = solar.Panel(table.tilt, table.azimuth, table.albedo, table.sky)
        parts = {part: weather[part] for part in ("direct", "diffuse", "dni") if part in weather}
        ghi = weather["ghi"] if "ghi" in weather else parts["direct"] + parts["diffuse"]
        tilted = solar.tilted_irradiance(ghi, timeline, lon, lat, panel, **parts)
        if table.model == "irradiance":
            return tilted
        return solar.pv_output(
            tilted, weather.get("temperature"), table.temperature_coefficient, table.heating
        )


@dataclass(frozen=True)
class Hydro(Model):
    table: SourceTable
    needs_whole_record = True

    def convert(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        return weather["discharge"] if "discharge" in weather else weather["runoff"] * MM_A_DAY

    def finish(self, series: Field) -> Field:
        table = self.table
        if table.model == "run_of_river":
            return hydro.run_of_river(series, table.environmental_flow, table.design_flow, table.exceedance)
        if table.head is not None:
            return hydro.hydropower(series, table.head, table.efficiency)
        return np.maximum(series, 0)

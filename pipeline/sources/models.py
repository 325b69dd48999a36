"""A source's keys bound to the transforms that turn its weather into output."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from complemap.grids.compiled import Degrees, Field
from complemap.grids.models import hydro, solar, wind
from complemap.grids.models.turbines import PowerCurve
from complemap.grids.shear import power_law
from complemap.grids.timeline import Timeline
from complemap.study.schema import SourceTable

MM_A_DAY = np.float32(1000 * 86400)  # in one m/s


@dataclass(frozen=True)
class Model:
    """A model finds what drives a plant, and then the plant's output. This one takes output as it is read."""

    label: str  # what the output is, in words
    units: str
    losses: float = field(default=0.0, kw_only=True)
    needs_whole_record: ClassVar[bool] = False  # in `output`, which then takes (cell, time)

    def drive(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        """Turn any stretch of (time, cell) weather in SI units into what the output follows."""
        return weather["power"]

    def gross(self, drive: Field) -> Field:
        """Turn what `drive` gave into output without losses."""
        return drive

    def output(self, drive: Field) -> Field:
        """Turn what `drive` gave into output after losses."""
        return self.gross(drive) * np.float32(1 - self.losses) if self.losses else self.gross(drive)

    def corrected(self, drive: Field, factor: Field) -> Field:
        """Give the output under a factor of calibration, which broadcasts against `drive`."""
        return np.minimum(self.output(drive) * factor, 1)


@dataclass(frozen=True)
class Wind(Model):
    """The drive is the speed at the hub, in m/s: by the weather's shear, or else by the log law."""

    height: float
    hub_height: float
    roughness: float  # where the weather has none
    shape: float | None
    curve: PowerCurve | None
    pattern_factor: float | None

    def drive(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        speed, heights = weather["wind_speed"], (self.height, self.hub_height)
        neutral = wind.log_law(speed, *heights, weather.get("roughness", self.roughness))
        if (exponent := weather.get("shear")) is None:
            return neutral
        return np.where(np.isnan(exponent), neutral, power_law(speed, *heights, exponent))

    def gross(self, drive: Field) -> Field:
        if self.curve is None:
            return wind.power_density(drive, self.shape, self.pattern_factor)
        return wind.turbine_output(drive, self.curve, self.shape)

    def corrected(self, drive: Field, factor: Field) -> Field:
        return self.output(drive * factor)


@dataclass(frozen=True)
class Solar(Model):
    """The drive is the gross output itself."""

    table: SourceTable

    def drive(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        table = self.table
        panel = solar.Panel(table.tilt, table.azimuth, table.albedo, table.sky, table.tracking != "fixed")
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
    """The drive is the flow, in m3/s or in mm a day."""

    table: SourceTable
    needs_whole_record = True

    def drive(self, weather: Mapping[str, Field], timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
        return weather["discharge"] if "discharge" in weather else weather["runoff"] * MM_A_DAY

    def gross(self, drive: Field) -> Field:
        table = self.table
        if table.model == "run_of_river":
            sized = hydro.run_of_river if table.head is None else hydro.turbined_flow
            drive = sized(drive, table.environmental_flow, table.design_flow, table.exceedance)
        if table.head is None:
            return np.maximum(drive, 0)
        watts = hydro.hydropower(drive, table.head, table.efficiency)
        return watts / np.float32(1e6) if self.units == "MW" else watts

"""Invented hourly weather: plausible in its patterns, and true of no place or time.

The landscape stretches to any box. It is modelled on southern Brazil: a coast in the south-east, a
plateau in the north-east, and plains to the west.
"""

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from complemap.grids.compiled import Degrees, Field, readonly
from complemap.grids.geo.sun import SunPath, plane_normal, sun_direction
from complemap.grids.models.solar_sky import erbs_hourly_beam
from complemap.grids.timeline import HOUR, Timeline

Hours = NDArray[np.float64]  # since 1970, UTC

EPOCH = np.datetime64("1970-01-01T00:00:00")
YEAR_HOURS = 365.2425 * 24
MEAN_RUNOFF = 8e-5  # m an hour: 700 mm a year
QUICK_HOURS = 36  # the time for which storm water stays


class Waves:
    """Waves make a random field of unit variance: plane waves that travel eastwards, like fronts."""

    def __init__(self, rng: np.random.Generator, lon: Degrees, lat: Degrees, degrees: float, hours: float):
        """Draw waves for these cells. `degrees` and `hours` are the typical wavelength and period."""
        count = 48
        wavenumber = 2 * np.pi / degrees * rng.lognormal(0, 0.5, (count, 1))
        heading = rng.normal(0.5, 0.8, (count, 1))
        phase = wavenumber * (np.cos(heading) * lon + np.sin(heading) * lat)
        phase += rng.uniform(0, 2 * np.pi, (count, 1))
        self._patterns = (np.sqrt(2 / count) * np.concatenate([np.cos(phase), np.sin(phase)])).astype(f32)
        self._frequency = 2 * np.pi / hours * rng.lognormal(0, 0.7, count)

    def at(self, hours: Hours) -> Field:
        """Give the field at these hours, as (time, cell)."""
        turn = hours[:, None] * self._frequency
        return np.hstack([np.cos(turn), np.sin(turn)]).astype(f32) @ self._patterns


class Weather:
    """This is the weather of some cells. Ask for consecutive hours from `start`: rivers remember rain."""

    def __init__(self, lon: Degrees, lat: Degrees, start: np.datetime64, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._lon, self._lat = lon, lat
        self._up = plane_normal(lon, lat, 0.0, 0.0)
        self._fronts = Waves(rng, lon, lat, degrees=28, hours=150)
        self._gusts = Waves(rng, lon, lat, degrees=9, hours=40)
        self._showers = Waves(rng, lon, lat, degrees=6, hours=30)
        self._shape_landscape(rng)
        self._quick, self._slow = np.full((2, lon.size), MEAN_RUNOFF, f32)
        for day in range(-30, 0):  # fill the reservoirs
            hours = (start - EPOCH) / HOUR + 24 * day + np.arange(1.0, 25.0)
            self._runoff(self._moisture(hours, self._fronts.at(hours)))

    def _shape_landscape(self, rng: np.random.Generator) -> None:
        east, north = (((x - x.min()) / (np.ptp(x) or 1)).astype(f32) for x in (self._lon, self._lat))
        self._east, self._north = east, north
        relief = Waves(rng, east.astype(float), north.astype(float), degrees=0.45, hours=1)
        self._hills = np.tanh(relief.at(np.zeros(1))[0])
        inland = 0.82 * (0.55 - east) + 0.57 * north  # the distance from the coast, in boxes
        self._land = (1 + np.tanh(inland / 0.03)) / 2
        self._coast = np.exp(-((inland / 0.14) ** 2))
        self._interior = self._land * (1 - self._coast)
        self._plateau = self._land * np.exp(-(((east - 0.8) / 0.3) ** 2) - ((north - 0.85) / 0.22) ** 2)
        self.height = self._interior * (150 + 90 * self._hills) + 850 * self._plateau
        self.roughness = 2e-4 * (150 * np.exp(0.6 * self._hills + 2 * self._plateau)) ** self._land

    def _season(self, hours: Hours, peak: Field | float) -> Field:
        """Give a yearly cosine that peaks so many days after midsummer."""
        midsummer = np.where(self._lat < 0, 355, 172)
        return _cosine(hours / YEAR_HOURS, (midsummer + peak) / 365)

    def _daily(self, hours: Hours, peak: float) -> Field:
        """Give a daily cosine that peaks at that hour of solar time."""
        return _cosine(hours / 24, peak / 24 - self._lon / 360)

    def next(self, timeline: Timeline) -> dict[str, Field]:
        """Give (time, cell) fields by atlite's names: instants at each hour's end, and fluxes over it."""
        hours = (timeline.edges[1:] - EPOCH) / HOUR
        fronts = self._fronts.at(hours)
        moisture = self._moisture(hours, fronts)
        cloud = (1 + np.tanh(1.3 * moisture - 0.35)) / 2
        summer = self._season(hours, 25)
        return {
            "wnd100m": self._wind(hours, fronts, summer, cloud),
            "roughness": np.broadcast_to(self.roughness, cloud.shape),
            **self._irradiance(timeline, cloud),
            "temperature": self._temperature(hours, fronts, summer, cloud),
            "runoff": self._runoff(moisture),
        }

    def _moisture(self, hours: Hours, fronts: Field) -> Field:
        """Give what makes cloud and rain. The wet season is winter in the south and spring in the north."""
        wet_season = self._season(hours, 190 + 150 * self._north - 40 * (1 - self._east))
        return 0.8 * fronts + 0.6 * self._showers.at(hours) + 0.3 * wet_season + 0.25 * self._plateau

    def _wind(self, hours: Hours, fronts: Field, summer: Field, cloud: Field) -> Field:
        """Give Rayleigh-like speeds in m/s that peak in late spring on the coast and in winter inland."""
        mean = 8.2 - 1.1 * self._land - self._interior * (0.9 - 0.5 * self._hills) + 0.8 * self._plateau
        windy_season = self._season(hours, 325 - 135 * self._interior * (1.2 - self._east))
        weather = np.hypot(0.8 + 0.34 * fronts, 0.36 * self._gusts.at(hours) + 0.35)
        sea_breeze = self._coast * (1.7 + 0.8 * summer) * self._daily(hours, 16)
        night_jet = self._interior * (2.1 - 1.2 * self._east) * self._daily(hours, 1.5)
        speed = mean * (1 + 0.15 * windy_season) * weather + (1 - 0.6 * cloud) * (sea_breeze + night_jet)
        return np.hypot(speed, f32(0.3))

    def _irradiance(self, timeline: Timeline, cloud: Field) -> dict[str, Field]:
        above = SunPath(timeline).extraterrestrial(slice(None), self._up, self._up)
        cos_zenith = above.horizontal / np.maximum(above.normal, 1e-9)
        clear_sky = 0.82 * np.exp(-0.07 / (cos_zenith + 0.04))
        ghi = above.horizontal * clear_sky * (1 - 0.8 * cloud * cloud)
        direct = np.empty_like(ghi)
        erbs_hourly_beam(readonly(ghi), above.horizontal, direct)
        return {"influx_direct": direct, "influx_diffuse": ghi - direct, "influx_toa": above.horizontal}

    def _temperature(self, hours: Hours, fronts: Field, summer: Field, cloud: Field) -> Field:
        mean = (301 - 0.009 * self._lat**2 - 0.0055 * self.height).astype(f32)
        seasons = np.abs(self._lat).astype(f32) * (0.13 + 0.07 * self._land) * summer
        days = (0.7 + 5 * self._land) * (1 - 0.7 * cloud) * self._daily(hours, 14.5)
        return mean + seasons + days - 2 * fronts

    def _runoff(self, moisture: Field) -> Field:
        """Drain rain through two linear reservoirs: storm water, and ground water that lasts for weeks."""
        rain = 10 * MEAN_RUNOFF * np.maximum(moisture - 1, 0)
        slow_hours = 24 * (30 - 15 * self._plateau)
        runoff = np.empty_like(rain)
        for hour, inflow in enumerate(rain):
            self._quick += (inflow - self._quick) / QUICK_HOURS
            self._slow += (inflow - self._slow) / slow_hours
            runoff[hour] = 0.3 * self._quick + 0.7 * self._slow
        return runoff.astype(f32, copy=False)

    def sun_and_ground(self, timeline: Timeline) -> dict[str, Field]:
        """Give what atlite needs besides: the albedo, and the sun's angles at mid-hour in radians."""
        sun = sun_direction(timeline.edges[:-1] + HOUR // 2).astype(f32)
        north, east = (sun @ plane_normal(self._lon, self._lat, 90.0, azimuth) for azimuth in (0.0, 90.0))
        return {
            "albedo": np.full(north.shape, 0.2, f32),
            "solar_altitude": np.arcsin(np.clip(sun @ self._up, -1, 1)),
            "solar_azimuth": np.arctan2(-east, -north) + f32(np.pi),
        }


def _cosine(turns: Hours, peak: NDArray[np.floating]) -> Field:
    """Give cos(2 pi (turns - peak)) as (time, cell), with no trigonometry for each pair."""
    now, then = (np.array([np.cos(2 * np.pi * x), np.sin(2 * np.pi * x)], f32) for x in (turns, peak))
    return now.T @ then

"""What a provider's preamble and column names say of a sheet, beyond what any table's margins do."""

from collections.abc import Callable
from dataclasses import replace

from complemap.grids.tables.providers import brazil, dwd, entsoe, rivers, sites, weather
from complemap.grids.tables.providers.provider import Adapted, Delivery, Provider
from complemap.grids.tables.sheet import Sheet

_ADAPTERS: tuple[Callable[[Delivery], Adapted], ...] = (
    *(brazil.inmet, brazil.bdmep, brazil.ana, brazil.ons),
    *(weather.power, weather.ninja, weather.open_meteo, weather.toa5),
    *(sites.nsrdb, sites.tmy3, sites.epw, sites.srw, sites.pvgis, sites.cams),
    *(rivers.usgs, rivers.grdc, dwd.dwd, entsoe.entsoe),
)


def adapt(file: Delivery) -> tuple[Sheet, Provider]:
    """Read a sheet as its provider means it. What the provider's rules leave open, the margins give."""
    found = next(filter(None, (adapter(file) for adapter in _ADAPTERS)), None)
    sheet, provider = found or (file.sheet, Provider())
    notes = list(provider.notes)
    return sheet, replace(
        provider,
        place=provider.place or file.margins.place(notes),
        clock=file.margins.clock(notes) if provider.clock is None else provider.clock,
        height=file.margins.height([] if found else notes) or provider.height,
        stamp=provider.stamp or file.margins.stamp(),
        legend=file.margins.legend | provider.legend,
        notes=tuple(notes),
    )

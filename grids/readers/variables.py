"""What a variable measures, from its name and attributes."""

import re
from dataclasses import dataclass

from complemap.grids.quantities import QUANTITIES
from complemap.grids.readers.field import Field

# A role is a quantity, "u" or "v" for a part of the wind, or "net" and "surface_runoff" for look-alikes.
_HEIGHT = r"(?:_?(?P<height>\d+)m?)?"
NAMES = {
    "wind_speed": rf"(?:ws|si|wnd|wspd|wind|wind_?speed|sfcwind|speed){_HEIGHT}|\d+m_wind_speed",
    "u": rf"(?:u|ua|uas|uwnd|u_?wind|eastward_wind){_HEIGHT}|\d+m_u_component_of_wind",
    "v": rf"(?:v|va|vas|vwnd|v_?wind|northward_wind){_HEIGHT}|\d+m_v_component_of_wind",
    "roughness": "fsr|z0|z0m|sfcr|roughness(_length)?|forecast_surface_roughness",
    "ghi": "ghi|ssrd|rsds|swgdn|swdown|dswrf|sis|srad|influx|avg_sdswrf|msdwswrf|allsky_sfc_sw_dwn"
    "|surface_solar_radiation_downwards|mean_surface_downward_short_wave_radiation_flux",
    "direct": "fdir|sid|rsdsdir|influx_direct|avg_sdirswrf|msdrswrf"
    "|total_sky_direct_solar_radiation_at_surface|mean_surface_direct_short_wave_radiation_flux",
    "diffuse": "dhi|dif|diffuse|rsdsdiff|influx_diffuse|allsky_sfc_sw_diff",
    "dni": "dni|allsky_sfc_sw_dni",
    "net": "ssr|swgnt|nswrs|rsns|rss|avg_snswrf|msnswrf|surface_net_solar_radiation",
    "temperature": "t2m|2t|tas|air|tavg|temperature|air_temperature|2m_temperature",
    "discharge": "dis|dis06|dis24|avg_dis|discharge|river_discharge|streamflow",
    "runoff": "ro|runof|runoff|mrro|mror|avg_rorwe|rowe|mean_runoff_rate",
    "surface_runoff": "sro|mrros|msror|avg_surfror|surface_runoff|mean_surface_runoff_rate",
}
STANDARD_NAMES = {
    "wind_speed": "wind_speed",
    "eastward_wind": "u",
    "northward_wind": "v",
    "surface_roughness_length": "roughness",
    "surface_downwelling_shortwave_flux_in_air": "ghi",
    "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air": "ghi",
    "surface_direct_downwelling_shortwave_flux_in_air": "direct",
    "surface_diffuse_downwelling_shortwave_flux_in_air": "diffuse",
    "surface_direct_along_beam_shortwave_flux_in_air": "dni",
    "surface_net_downward_shortwave_flux": "net",
    "air_temperature": "temperature",
    "water_volume_transport_in_river_channel": "discharge",
    "runoff_flux": "runoff",
    "runoff_amount": "runoff",
    "surface_runoff_flux": "surface_runoff",
}
QUANTITY_OF = {name: name for name in QUANTITIES}  # by role
QUANTITY_OF |= {"u": "wind_speed", "v": "wind_speed", "surface_runoff": "runoff", "net": "ghi"}
KINDS = {  # the roles that make a source
    role: QUANTITIES[name].kind
    for role, name in QUANTITY_OF.items()
    if role != "net" and not QUANTITIES[name].auxiliary
}
NOT_THE_MEAN = re.compile(r"(max|min|gust|std|stdv|nobs|anom|anomaly|direction|density)(\b|_|\d)")
HEIGHT_IN_TEXT = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[-_ ]?(?:m|met(?:er|re)s?)(?![a-z/]| s\b)")


@dataclass(frozen=True)
class Meaning:
    role: str | None
    height: float | None
    by_name: bool = False  # a known name outranks a standard name, which several variables may share

    @property
    def quantity(self) -> str:
        return QUANTITY_OF.get(self.role or "", "value")


def recognise(field: Field) -> Meaning:
    name = field.name.lower()
    by_name = _role_of_name(name) if field.named else _role_of_file(name)
    # What atlite derives inherits a standard name from its terms: its albedo has that of irradiance.
    by_atlite = field.in_cutout and "feature" in field.attrs
    role = by_name or (None if by_atlite else STANDARD_NAMES.get(field.text("standard_name")))
    if name == "q" and is_terraclimate(field):  # elsewhere, q is humidity
        role = by_name = "runoff"
    words = f"{field.text('standard_name')} {field.text('long_name')}".lower()
    if role == "ghi" and re.search(r"(?<![a-z])net(?![a-z])", f"{name} {words}"):
        role = "net"
    if NOT_THE_MEAN.search(name):
        role = None
    return Meaning(role, _height(field), by_name is not None)


def is_terraclimate(field: Field) -> bool:
    return "terraclimate" in f"{field.file_name} {field.file_attrs.get('title')}".lower()


def _role_of_name(name: str) -> str | None:
    return next((role for role, pattern in NAMES.items() if re.fullmatch(pattern, name)), None)


def _role_of_file(stem: str) -> str | None:
    """The one role that the words of a file's name give."""
    roles = {_role_of_name(word) for word in re.split(r"[-_. ]", stem)} - {None}
    if len(parts := roles & {"u", "v"}) == 1 and roles - parts <= {"wind_speed"}:
        return parts.pop()
    return roles.pop() if len(roles) == 1 else None


def _height(field: Field) -> float | None:
    if field.level is not None:
        return field.level
    if stated := re.fullmatch(r"(\d+(?:\.\d*)?) ?m?", field.text("height")):
        return float(stated[1])
    # In WorldClim's file names, "10m" is a cell size in minutes of arc.
    name = "" if field.name.startswith("wc2.") else field.name.lower()
    for text in (field.text("level_desc"), field.text("long_name"), name):
        if stated := HEIGHT_IN_TEXT.search(text.lower()):
            return float(stated[1])
    for role in ("wind_speed", "u", "v"):
        # u850 is at a pressure, and ws1 is anybody's guess.
        if (match := re.fullmatch(NAMES[role], name)) and 10 <= int(match["height"] or 0) < 200:
            return float(match["height"])
    return 10.0 if name in ("uas", "vas") or "sfcwind" in re.split(r"[-_. ]", name) else None

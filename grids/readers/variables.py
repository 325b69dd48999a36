"""What a variable measures, from its name and attributes."""

import re
from dataclasses import dataclass

from complemap.grids.field import Field
from complemap.grids.providers import PRODUCTS, atlite
from complemap.grids.quantities import QUANTITIES

# A role is a quantity, "u" or "v" for a part of the wind, or "net" and "surface_runoff" for look-alikes.
_PLAIN_NAMES = {  # those of no provider in particular
    "wind_speed": "ws|wspd|wind|wind_?speed|speed",
    "u": "u|u_?wind|eastward_wind",
    "v": "v|v_?wind|northward_wind",
    "roughness": "z0|roughness(_length)?",
    "ghi": "ghi|swdown",
    "diffuse": "dhi|dif|diffuse",
    "dni": "dni",
    "temperature": "temperature|air_temperature",
    "discharge": "dis|discharge|river_discharge|streamflow",
    "runoff": "runoff",
    "surface_runoff": "surface_runoff",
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
_WIND = ("wind_speed", "u", "v")
_SPELLINGS = (_PLAIN_NAMES, atlite.NAMES, *(product.names for product in PRODUCTS))
NAMES = {
    role: "|".join(spelt)
    for role in QUANTITY_OF
    if (spelt := [each[role] for each in _SPELLINGS if role in each])
}
NAMES |= {role: rf"(?:{NAMES[role]})(?:_?(?P<height>\d+)m?)?" for role in _WIND}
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
    """Find a field's role, and its height in metres, from its name and attributes."""
    name = field.name.lower()
    own = (each.own_names[name] for each in PRODUCTS if name in each.own_names and each.matches(field))
    by_name = next(own, None) or (_role_of_name(name) if field.named else _role_of_file(name))
    # What atlite derives inherits a standard name from its terms: its albedo has that of irradiance.
    by_atlite = atlite.in_cutout(field) and "feature" in field.attrs
    role = by_name or (None if by_atlite else STANDARD_NAMES.get(field.text("standard_name")))
    words = f"{field.text('standard_name')} {field.text('long_name')}".lower()
    if role == "ghi" and re.search(r"(?<![a-z])net(?![a-z])", f"{name} {words}"):
        role = "net"
    if NOT_THE_MEAN.search(name):
        role = None
    return Meaning(role, _height(field), by_name is not None)


def _role_of_name(name: str) -> str | None:
    return next((role for role, pattern in NAMES.items() if re.fullmatch(pattern, name)), None)


def _role_of_file(stem: str) -> str | None:
    """Find the one role that the words of a file's name give."""
    roles = {_role_of_name(word) for word in re.split(r"[-_. ]", stem)} - {None}
    if len(parts := roles & {"u", "v"}) == 1 and roles - parts <= {"wind_speed"}:
        return parts.pop()
    return roles.pop() if len(roles) == 1 else None


def _height(field: Field) -> float | None:
    if field.level is not None:
        return field.level
    if stated := re.fullmatch(r"(\d+(?:\.\d*)?) ?m?", field.text("height")):
        return float(stated[1])
    misleads = any(not product.height_in_name and product.matches(field) for product in PRODUCTS)
    name = "" if misleads else field.name.lower()
    for text in (field.text("level_desc"), field.text("long_name"), name):
        if stated := HEIGHT_IN_TEXT.search(text.lower()):
            return float(stated[1])
    for role in _WIND:
        # u850 is at a pressure, and ws1 is anybody's guess.
        if (match := re.fullmatch(NAMES[role], name)) and 10 <= int(match["height"] or 0) < 200:
            return float(match["height"])
    return 10.0 if name in ("uas", "vas") or "sfcwind" in re.split(r"[-_. ]", name) else None

"""The kinds of source: what each is made from, and the models that turn it into output."""

from dataclasses import dataclass

from complemap.grids.cube import Kind


@dataclass(frozen=True)
class SourceKind:
    """A kind of source has quantities that it is read as, models, and a palette for maps of its output."""

    name: Kind
    quantities: tuple[str, ...]  # its weather is one of these, in order of preference; output has none
    models: dict[str | None, tuple[str, ...]]  # the default first, with the study's keys that each reads
    palette: str


_READING = ("files", "kind", "variable", "units", "stamp", "credit")
_ATLAS = ("atlas", "atlas_units", "atlas_limit")
_GROUND = ("roughness", "land_cover", "land_cover_classes")
_HEIGHTS = ("height", "hub_height", "atlas_height", "shear")
_WIND = (*_READING, *_ATLAS, *_GROUND, *_HEIGHTS, "model", "losses", "weibull_shape")
_SOLAR = (*_READING, *_ATLAS, "model", "losses", "tilt", "azimuth", "tracking", "albedo", "sky")
_RIVERS = ("flow_directions", "half_life_days", "river_distance_km", "min_flow")
_HYDRO = (*_READING, *_RIVERS, "model", "losses", "head", "efficiency")
_KINDS = (
    SourceKind(
        "wind",
        quantities=("wind_speed",),
        models={"turbine": (*_WIND, "turbine", "calibrate"), "power_density": (*_WIND, "pattern_factor")},
        palette="wind",
    ),
    SourceKind(
        "solar",
        quantities=("ghi",),
        models={"pv": (*_SOLAR, "temperature_coefficient", "heating", "calibrate"), "irradiance": _SOLAR},
        palette="solar",
    ),
    SourceKind(
        "hydro",
        quantities=("discharge", "runoff"),
        models={
            "run_of_river": (*_HYDRO, "environmental_flow", "design_flow", "exceedance"),
            "flow": _HYDRO,
        },
        palette="hydro",
    ),
    SourceKind("power", quantities=(), models={None: (*_READING, "losses")}, palette="power"),
    SourceKind("demand", quantities=(), models={None: _READING}, palette="power"),
)

SOURCE_KINDS: dict[str, SourceKind] = {kind.name: kind for kind in _KINDS}
KIND_OF: dict[str, Kind] = {each: kind.name for kind in _KINDS for each in kind.quantities} | {
    "power": "power"
}

GRID_KEYS = ("variable", *_ATLAS, "atlas_height", *_GROUND[1:], *_RIVERS)  # not of tables
NEEDS = dict.fromkeys(("atlas_height", *_ATLAS[1:]), "atlas") | {
    "land_cover_classes": "land_cover",
    "half_life_days": "flow_directions",
}
COST_KEYS = ("capex", "life", "upkeep", "min_mw", "max_mw")  # of any source but a load, with a plant

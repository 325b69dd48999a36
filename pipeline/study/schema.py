"""The keys of a study file, their ranges and their defaults."""

import re
from dataclasses import fields
from datetime import date
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from complemap.grids.cube import Kind, Stamp
from complemap.grids.fetch import SERVICES
from complemap.grids.fetch.order import Level
from complemap.grids.kinds import SOURCE_KINDS
from complemap.grids.tables import Hints
from complemap.metrics.settings import Scale, SeasonPair, Settings
from complemap.metrics.time.steps import time_zone


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _path(value: Any) -> Any:
    return value.__fspath__() if hasattr(value, "__fspath__") else value


def _paths(value: Any) -> Any:
    return [_path(item) for item in _listed(value)]


_MODEL_NAMES = tuple(model for kind in SOURCE_KINDS.values() for model in kind.models if model)

T = TypeVar("T")
Some = Annotated[list[T], BeforeValidator(_listed), Field(min_length=1)]  # one, or a list of them
File = Annotated[str, BeforeValidator(_path)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Place = tuple[Annotated[float, Field(ge=-180, le=360)], Annotated[float, Field(ge=-90, le=90)]]


def _fraction(what: str, most: float, whole: bool = False) -> AfterValidator:
    """Refuse a percentage in place of a share, which is under `most`, or `whole` may reach it."""

    def check(value: Any) -> Any:
        if isinstance(value, float) and (value > most or (value == most and not whole)):
            meant = f" Write {value / 100:g} for {value:g}%" * (1 <= value <= 100)
            raise ValueError(f"it is a {what}, {'up to' if whole else 'under'} {most:g}.{meant}")
        return value

    return AfterValidator(check)


Amount = Annotated[float, Field(ge=0)]
Life = Annotated[float, Field(ge=1, le=200)]  # years
Upkeep = Annotated[Amount, _fraction("share of capex each year", 1)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        """Refuse true for the number 1, and read a number in quotes as a number, not as a file's name."""
        key = str(info.field_name)
        if isinstance(value, bool) and bool not in (
            hint := cls.model_fields[key].annotation,
            *get_args(hint),
        ):
            raise ValueError("it cannot be true or false")
        either = key in ("roughness", "grid", "calibrate", "capex", "load") and isinstance(value, str)
        return float(value) if either and re.fullmatch(r"\d*\.?\d+", value) else value


class TurbineTable(Table):
    rotor_m: Positive  # the diameter
    rating_kw: Positive


class SheetTable(Table):
    """These keys say how to read the tables of a source or of its meters."""

    units: str | None = None
    stamp: Stamp | None = None
    columns: Some[str] | None = None
    coordinates: Place | dict[str, Place] | None = None
    fill_gaps: bool = False
    encoding: str | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    time: str | None = None
    clock: str | None = None
    sheet: str | None = None
    station: str | None = None
    stations: Some[str] | None = None


class SourceTable(SheetTable):
    provider: Literal[tuple(SERVICES)] | None = None  # type: ignore[valid-type]
    level: Level | None = None
    files: Annotated[list[str], BeforeValidator(_paths)]
    kind: Kind | None = None
    model: Literal[_MODEL_NAMES] | None = None  # type: ignore[valid-type]
    variable: str | tuple[str, str] | None = None
    credit: str | None = None

    losses: Annotated[Amount | None, _fraction("share of the output", 1)] = None
    calibrate: Annotated[Positive | File | None, _fraction("capacity factor", 1)] = None

    atlas: File | None = None
    atlas_height: Annotated[float, Field(gt=0, le=500)] | None = None
    atlas_units: str | None = None
    atlas_limit: Annotated[float, Field(gt=1)] | None = None

    height: Positive | None = None
    hub_height: Annotated[float, Field(gt=0, le=500)] = 100
    roughness: Positive | str | None = None
    land_cover: File | None = None
    land_cover_classes: File | dict[int, Annotated[float, Field(ge=0)]] | None = None
    shear: Literal["log_law", "two_heights"] = "log_law"
    turbine: File | TurbineTable = "iec_class_2"
    weibull_shape: Annotated[float, Field(ge=1, le=50)] | None = None
    pattern_factor: Annotated[float, Field(ge=1, le=10)] | None = None

    tilt: Annotated[float, Field(ge=0, le=90)] | None = None
    azimuth: Annotated[float, Field(ge=0, le=360)] | None = None
    tracking: Literal["fixed", "single_axis"] = "fixed"
    albedo: Share = 0.2
    sky: Literal["isotropic", "hdkr"] = "isotropic"
    temperature_coefficient: Annotated[float, Field(ge=0, le=0.01)] = 0.004
    heating: Annotated[float, Field(ge=0, le=0.1)] = 0.03

    flow_directions: File | None = None
    half_life_days: Annotated[float, Field(ge=0, le=365)] | None = None
    environmental_flow: Annotated[float, Field(ge=0)] = 0
    design_flow: Positive | None = None
    exceedance: Annotated[float, Field(gt=0, lt=1)] = 0.25
    river_distance_km: Annotated[float, Field(ge=0, le=500)] | None = None
    min_flow: Positive | None = None
    head: Positive | None = None
    efficiency: Annotated[float, Field(gt=0, le=1)] = 0.85

    capex: Amount | File | None = None
    life: Life | None = None
    upkeep: Upkeep | None = None
    min_mw: Amount | None = None
    max_mw: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _provided(cls, value: Any) -> Any:
        return {"files": [], **value} if isinstance(value, dict) and value.get("provider") else value

    @field_validator("files")
    @classmethod
    def _files_or_provider(cls, files: list[str], info: ValidationInfo) -> list[str]:
        if "provider" in info.data and bool(files) == bool(info.data["provider"]):
            raise ValueError("a source takes either files, at least 1, or a provider")
        return files

    @field_validator("max_mw")
    @classmethod
    def _over_the_least(cls, most: float | None, info: ValidationInfo) -> float | None:
        if most is not None and most < (info.data.get("min_mw") or 0):
            raise ValueError("it is less than min_mw. Swap the two")
        return most

    @field_validator("level")
    @classmethod
    def _of_a_provider(cls, level: str | None, info: ValidationInfo) -> str | None:
        if level and not info.data.get("provider", True):
            raise ValueError("it has no effect without provider")
        return level


TABLE_KEYS = (
    "columns",
    "coordinates",
    "fill_gaps",
    *(key.name for key in fields(Hints) if key.name != "stamp"),
)


class MeasuredTable(SheetTable):
    files: Annotated[list[str], BeforeValidator(_paths), Field(min_length=1)]
    capacity_mw: Positive | dict[str, Positive] | None = None
    area_km2: Positive | dict[str, Positive] | None = None


class AnalysisTable(Table):
    indices: Some[str] | None = None
    scales: Some[Scale] | None = None
    combinations: Annotated[list[list[str]], Field(min_length=1)] | None = None
    weights: Literal["equal_energy", "none"] | dict[str, Positive] = Settings.weights  # type: ignore[assignment]
    timezone: str = "solar"
    min_coverage: Share = Settings.min_coverage
    smooth: Annotated[int, Field(ge=1)] = Settings.smooth
    anomalies: bool = Settings.anomalies
    by: Literal["month", "season", "year"] | None = None
    pianezzola_seasons: Literal["means", "central_months"] = Settings.pianezzola_seasons
    pianezzola_form: Literal["ranges", "printed"] = Settings.pianezzola_form
    pianezzola_pair: SeasonPair = Settings.pianezzola_pair
    kendall_variant: Literal["b", "a"] = Settings.kendall_variant
    canales_correlation: Literal["kendall", "spearman", "pearson"] = Settings.canales_correlation
    juma_hydro_share: Annotated[float, Field(ge=0, lt=1)] = Settings.juma_hydro_share
    drought_threshold: Annotated[float, Field(gt=0, le=1)] = Settings.drought_threshold
    storage_delivery: Annotated[float, Field(gt=0, le=1)] = Settings.storage_delivery

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return name if name == "solar" else time_zone(name)

    @property
    def settings(self) -> Settings:
        return Settings(**self.model_dump(exclude={"indices", "scales", "combinations", "timezone"}))


class BatteryTable(Table):
    capex: Amount = 250.0
    life: Life = 15.0
    upkeep: Upkeep = 0.02
    hours: Annotated[float, Field(gt=0, le=10_000)] = 4.0
    efficiency: Annotated[Positive, _fraction("share", 1, whole=True)] = 0.88
    max_mwh: Amount | None = None


class PlantTable(Table):
    load: Positive | str = 1.0
    served: Annotated[Positive | None, _fraction("share of the load", 1, whole=True)] = None
    price: Positive | None = None
    rate: Annotated[Amount, _fraction("fraction a year", 1)] = 0.07
    currency: Annotated[str, Field(min_length=1, max_length=20)] = "USD"
    battery: BatteryTable | None = Field(default_factory=BatteryTable)

    @model_validator(mode="before")
    @classmethod
    def _battery_or_not(cls, value: Any) -> Any:
        if isinstance(value, dict) and isinstance(value.get("battery"), bool):
            return value | {"battery": {} if value["battery"] else None}
        return value

    @field_validator("price")
    @classmethod
    def _instead_of_served(cls, price: float | None, info: ValidationInfo) -> float | None:
        if price and info.data.get("served"):
            raise ValueError("it takes the place of served. Keep one of the two")
        return price


class RankTable(Table):
    quantity: str | None = None
    scale: Scale | None = None
    sources: Some[str] | None = None
    band: str | Annotated[int, Field(ge=1)] | None = None


class FileTable(Table):
    file: File
    layer: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return {"file": value} if isinstance(_path(value), str) else value


class ExcludeTable(FileTable):
    buffer_km: Annotated[float, Field(ge=0, le=1000)] = 0
    classes: Some[int] | None = None
    above: float | None = None
    below: float | None = None

    @property
    def by_value(self) -> bool:
        return (self.classes, self.above, self.below) != (None, None, None)


class NearTable(FileTable):
    within_km: Annotated[float, Field(gt=0, le=2000)]
    cost_per_km: Positive | None = None
    life: Life = 40.0

    @model_validator(mode="before")
    @classmethod
    def _any_distance_at_a_cost(cls, value: Any) -> Any:
        return {"within_km": 2000, **value} if isinstance(value, dict) and "cost_per_km" in value else value


class SitingTable(Table):
    rank_by: Annotated[
        RankTable, BeforeValidator(lambda value: {"quantity": value} if isinstance(value, str) else value)
    ] = Field(default_factory=RankTable)
    scale: Scale | None = None
    sources: Some[str] | None = None
    count: Annotated[int, Field(ge=1, le=10_000)] | None = None
    spacing_km: Annotated[float, Field(ge=0)] | None = None
    min_output: dict[str, Annotated[float, Field(ge=0, strict=True)]] = {}
    exclude: Annotated[list[ExcludeTable], BeforeValidator(_listed), Field(max_length=100)] = []
    near: Annotated[list[NearTable], BeforeValidator(_listed), Field(max_length=20)] = []
    candidates: FileTable | None = None
    accept_vector_mean: bool = False
    accept_runoff: bool = False
    min_area_km2: Amount | None = None
    density: dict[str, Annotated[float, Field(gt=0, le=1000, strict=True)]] = {}
    elevation: File | None = None
    max_slope: Annotated[float, Field(gt=0, lt=90)] | None = None
    offshore: bool | Literal["only"] = False

    @property
    def measures_land(self) -> bool:
        return bool(self.min_area_km2 is not None or self.density or self.max_slope or self.offshore)

    @model_validator(mode="after")
    def _slope_from_heights(self) -> Self:
        if (self.max_slope is None) != (self.elevation is None):
            raise ValueError('max_slope, in degrees, and elevation, a raster or "copernicus", go together')
        return self

    @field_validator("scale", "sources")
    @classmethod
    def _said_once(cls, value: Any, info: ValidationInfo) -> Any:
        if value and getattr(info.data.get("rank_by"), str(info.field_name), None) not in (None, value):
            raise ValueError("rank_by gives another. Keep one of the two")
        return value

    @property
    def ranking(self) -> RankTable:
        return self.rank_by.model_copy(
            update=self.model_dump(include={"scale", "sources"}, exclude_none=True)
        )


class PortfolioTable(Table):
    count: Annotated[int, Field(ge=1, le=20)] = 5
    scale: Scale | None = None
    accept_runoff: bool = False


class ZonesTable(FileTable):
    name: str | None = None  # a column


class StationsTable(Table):
    interpolation: Literal["idw", "rbf"] = "idw"
    pairing_distance_km: Annotated[float, Field(ge=0)] = 50
    max_distance_km: Positive | None = None


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("the lower end comes first")
    return ends


Range = Literal["data", "layer", "fixed"] | Annotated[tuple[float, float], AfterValidator(_rising)]


class OutputTable(Table):
    maps: bool = True
    formats: Some[Literal["png", "pdf", "svg"]] = ["png"]
    crs: str | int | None = None
    series: bool = False
    range: Range | dict[str, Range] = "data"
    figures: Annotated[list[str], BeforeValidator(_listed)] | None = None


class Study(Table):
    title: str | None = None
    region: str | tuple[float, float, float, float] | None = None
    period: tuple[str, str] | None = None
    grid: Positive | str | None = None
    zones: ZonesTable | None = None
    portfolio: PortfolioTable | None = None
    sources: Annotated[dict[str, SourceTable], Field(min_length=1)]
    measured: dict[str, MeasuredTable] = {}
    analysis: AnalysisTable = Field(default_factory=AnalysisTable)
    plant: PlantTable | None = None
    siting: SitingTable | None = None
    stations: StationsTable = Field(default_factory=StationsTable)
    output: OutputTable = Field(default_factory=OutputTable)

    @field_validator("period", mode="before")
    @classmethod
    def _first_and_last(cls, value: Any) -> Any:
        """Take years, months or days, as text, numbers or TOML dates. One alone is both first and last."""
        if value is None:
            return None
        ends = [str(end).strip() for end in _listed(value)]
        if len(ends) not in (1, 2) or not all(re.fullmatch(r"\d{4}(-\d\d){0,2}", end) for end in ends):
            raise ValueError(
                'it should be the first and last year, month or day, as in ["2011-01", "2015-12"]'
            )
        for end in ends:
            date.fromisoformat(f"{end}-01-01"[:10])
        if ends[0][: len(ends[-1])] > ends[-1]:
            raise ValueError("it ends before it begins. Swap the two")
        return ends[0], ends[-1]

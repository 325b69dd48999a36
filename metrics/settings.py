"""The choices that shape an analysis, and what is known of each source before its values are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Literal, get_args, get_origin, get_type_hints

from complemap.metrics.errors import Mention, UnsupportedError
from complemap.metrics.time.steps import Steps

Scale = Literal[
    "native", "hourly", "daily", "monthly", "yearly", "annual_cycle", "annual_cycle_daily", "diurnal_cycle"
]
SeasonPair = Literal["DJF-MAM", "DJF-JJA", "DJF-SON", "MAM-JJA", "MAM-SON", "JJA-SON"]
EQUAL_ENERGY = Mention('weights = "equal_energy"', "weights", "equal_energy")


@dataclass(frozen=True)
class Source:
    name: str
    steps: Steps
    kind: str = "power"  # or wind, solar, hydro, demand
    units: str | None = None  # "1" for a capacity factor; None if unknown


@dataclass(frozen=True)
class Settings:
    """The settings are the keys of a study's [analysis] table that an index's value depends on."""

    weights: Literal["equal_energy", "none"] | Mapping[str, float] = "equal_energy"
    min_coverage: float = 0.8
    smooth: int = 1
    anomalies: bool = False
    by: Literal["month", "season", "year", "day"] | None = None
    pianezzola_seasons: Literal["means", "central_months"] = "means"
    pianezzola_form: Literal["ranges", "printed"] = "ranges"
    pianezzola_pair: SeasonPair = "DJF-JJA"
    kendall_variant: Literal["b", "a"] = "b"
    canales_correlation: Literal["kendall", "spearman", "pearson"] = "kendall"
    juma_hydro_share: float = 0.75
    drought_threshold: float = 0.5
    storage_delivery: float = 0.8

    def check(self, sources: Sequence[Source]) -> None:
        for key, hint in get_type_hints(Settings).items():
            options = [part for part in (hint, *get_args(hint)) if get_origin(part) is Literal]
            value = getattr(self, key)
            if options and not isinstance(value, Mapping | None) and value not in get_args(options[0]):
                raise UnsupportedError(
                    Mention(key, key), f' is "{value}". Use one of {", ".join(get_args(options[0]))}.'
                )
        if self.smooth < 1 or not 0 <= self.min_coverage <= 1 or not 0 <= self.juma_hydro_share < 1:
            smooth, coverage = (Mention(key, key) for key in ("smooth", "min_coverage"))
            raise UnsupportedError(
                smooth, " is 1 or more; ", coverage, " and juma_hydro_share are from 0 to 1."
            )
        if not (0 < self.drought_threshold <= 1 and 0 < self.storage_delivery <= 1):
            raise UnsupportedError(
                "drought_threshold and storage_delivery are fractions of the mean, up to 1."
            )
        names = [source.name for source in sources if source.kind != "demand"]
        if isinstance(self.weights, Mapping) and (
            set(self.weights) != set(names) or not all(0 < size < inf for size in self.weights.values())
        ):
            raise UnsupportedError(
                Mention("weights", "weights"),
                f" is {dict(self.weights)}. Give a capacity above 0 for each of {', '.join(names)}.",
            )


def require_one_unit(sources: Sequence[Source], *why: str | Mention) -> None:
    if len({source.units for source in sources} - {None}) > 1:
        units = ", ".join(f"{source.name}: {_unit_name(source.units)}" for source in sources)
        raise UnsupportedError(f"the sources are in unlike units ({units}), ", *why)


def _unit_name(units: str | None) -> str:
    return "capacity factor" if units == "1" else units or "unknown"

"""What a plant must do, what it may be built of, and what those parts cost."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from complemap.metrics.settings import Source
from complemap.metrics.time.holding import finest_shared
from complemap.metrics.time.steps import HOUR, Period, Steps

HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Offer:
    """An offer is a source that may be built. Its capex is for each kW, or None where a map gives it."""

    source: Source
    capex: float | None
    life: float  # years
    upkeep: float  # of capex, each year
    min_mw: float = 0.0
    max_mw: float = inf
    river: bool = False  # its series is the power of a river, of which a plant takes up to its capacity

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def map_name(self) -> str:
        """The name of its map of capex among a cell's series, where that is one step long."""
        return f"capex\n{self.name}"


@dataclass(frozen=True)
class Battery:
    """A battery's capex is for each kWh. It fills or empties in `hours` at the quickest."""

    capex: float
    life: float
    upkeep: float
    hours: float
    efficiency: float  # of the round trip
    max_mwh: float = inf


@dataclass(frozen=True)
class Brief:
    """A brief asks for the share `served` of a load, or else puts a `price` on each MWh that is not met."""

    sources: tuple[str, ...]  # all but the load, those that may not be built among them
    offers: tuple[Offer, ...]
    battery: Battery | None
    load: float | Source  # steady MW, or a series
    served: float | None
    price: float | None
    rate: float
    currency: str
    min_coverage: float
    assumed: tuple[tuple[str | None, str], ...] = ()  # keys at their defaults: of a source, or of the rest

    @property
    def series(self) -> list[Source]:
        """The series that it reads."""
        return [offer.source for offer in self.offers] + (
            [self.load] if isinstance(self.load, Source) else []
        )

    @cached_property
    def axis(self) -> Steps:
        """The steps on which the plant is run."""
        return finest_shared([source.steps for source in self.series])

    @property
    def step_hours(self) -> float:
        return float(self.axis.step / HOUR)

    def within(self, period: Period) -> "Brief":
        """Give the same brief for dated series that are cut to a period."""

        def cut(source: Source) -> Source:
            return replace(source, steps=source.steps[source.steps.within(period)])

        offers = tuple(replace(offer, source=cut(offer.source)) for offer in self.offers)
        return replace(
            self, offers=offers, load=cut(self.load) if isinstance(self.load, Source) else self.load
        )

    def annuity(self, part: Offer | Battery) -> float:
        """Give the yearly cost of a MW or a MWh of a part, for each unit of its capex."""
        return 1000 * (recovery(self.rate, part.life) + part.upkeep)


def recovery(rate: float, life: float) -> float:
    """Give the share of a sum that, paid each year, repays it over its life."""
    return float(rate / (1 - (1 + rate) ** -life)) if rate > 1e-9 else 1 / life

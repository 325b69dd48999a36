"""An entry of the registry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.sample import Sample
from complemap.metrics.settings import Settings, Source


@dataclass(frozen=True)
class Index:
    """An index is one quantity: how it is computed, what it needs, and how it is read."""

    name: str
    title: str
    citation: str
    method: str  # one sentence, for help text and metadata
    compute: Callable[[Sample], Floats]  # (cell,) or (band, cell); what is not finite becomes nodata
    limits: tuple[float, float]
    shown: tuple[float, float] | None = None  # the legend's range, where real data fill less than the limits
    units: str = "1"
    good: Literal["high", "low"] | None = "high"

    fewest_sources: int = 2
    most_sources: int | None = 2
    demand: bool = False  # it takes a load besides those sources, as the last one
    scales: tuple[str, ...] = ()  # the only scales that it has a meaning at; empty for any
    weighted: bool = False  # it adds the sources, with the study's weights
    needs_levels: bool = False  # it has no meaning on anomalies
    on_cycles: bool = True
    check: Callable[[Sequence[Source], Settings], None] | None = None  # raises UnsupportedError

    bands: Callable[[Sequence[Source]], tuple[str, ...]] | None = None
    parts: tuple[str, ...] = ()  # the quantities that come with it
    over_map: Callable[[Floats], Floats] | None = None  # a last step that needs all the cells of a band
    marks: Callable[[Sequence[Source]], tuple[tuple[float, str], ...]] | None = None  # for the legend
    classes: tuple[tuple[int, str], ...] = ()  # the value and the name of each, if it is categorical
    hatch: tuple[str, int] | None = None  # a categorical part, and its class that a map hatches
    shares: bool = False  # its bands are the shares of the sources, and sum to 1
    drawn: bool = True  # it has a figure of its own
    variant: Callable[[Settings], str] | None = None  # the choices that it was computed with, for a caption
    note: Callable[[Settings], str | None] | None = None  # what a user must be told of it

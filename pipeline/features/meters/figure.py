"""The figure of models against their meters."""

from collections.abc import Sequence

from complemap.features.meters.words import verdict
from complemap.maps.charts import fits
from complemap.maps.charts.sheet import Caption
from complemap.maps.figures.page import Page
from complemap.metrics.validation import Comparison

MOST_DRAWN = 8


def fit_caption(comparisons: Sequence[Comparison], footnote: str = "") -> Caption:
    more = f" These are the first {MOST_DRAWN} of {len(comparisons)}." * (len(comparisons) > MOST_DRAWN)
    return Caption("How the model fits the meter", f"Only the steps that both have are used.{more}", footnote)


def draw_fits(page: Page, comparisons: Sequence[Comparison]) -> None:
    fits.draw_key(page)
    for each in comparisons[:MOST_DRAWN]:
        scale = "daily" if "daily" in each.fits else next(iter(each.fits))
        units = "Capacity factor" if each.modelled.units == "1" else each.modelled.units or "Output"
        heading = verdict(each) + "; the meter is scaled to the model's mean" * (not each.finest.alike)
        finest, coarser = each.finest, each.fits[scale]
        fits.draw_fit(
            page,
            heading,
            units,
            finest.times,
            (finest.modelled, finest.measured),
            scale,
            (coarser.modelled, coarser.measured),
        )

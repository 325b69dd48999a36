"""Comparisons with meters as rows of numbers, as rows of text and as a sentence."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from complemap.metrics.validation import Comparison, IndexMiss

FIT_HEADINGS = ("modelled", "measured", "scale", "bias", "RMSE", "correlation", "steps")
MISS_HEADINGS = ("index", "sources", "scale", "modelled", "measured", "error")
FIT_CAPTION = "Bias is a share of the measured mean, and RMSE is in the model's unit."
MISS_CAPTION = "Each index from the models alone, and with the meters in their place, on the same steps."


def statistics(comparison: Comparison) -> dict[str, dict[str, float | None]]:
    """Give the statistics at each scale, with None for those that have no value."""
    return {
        scale: {key: value if np.isfinite(value) else None for key, value in fit.statistics.items()}
        for scale, fit in comparison.fits.items()
    }


def miss_entry(miss: IndexMiss) -> dict[str, Any]:
    return vars(miss) | {"sources": list(miss.sources), "error": miss.error}


def fit_rows(comparisons: Sequence[Comparison]) -> list[list[str]]:
    forms = {"bias": "+.1%", "rmse": "#.3g", "correlation": ".3f", "steps": ","}
    return [
        [each.modelled.name, each.measured.name, scale]
        + ["-" if own[key] is None else format(own[key], form).rstrip(".") for key, form in forms.items()]
        for each in comparisons
        for scale, own in statistics(each).items()
    ]


def miss_rows(misses: Sequence[IndexMiss]) -> list[list[str]]:
    return [
        [
            miss.quantity,
            " + ".join(miss.sources),
            miss.scale,
            f"{miss.modelled:.3f}",
            f"{miss.measured:.3f}",
            f"{miss.error:+.3f}",
        ]
        for miss in misses
    ]


def verdict(comparison: Comparison) -> str:
    """Sum up a comparison at its finest scale."""
    scale, own = next(iter(statistics(comparison).items()))
    bias, fit, parts = own["bias"], own["correlation"], []
    if bias is not None:
        parts.append(f"{abs(bias):.0%} too {'high' if bias > 0 else 'low'}" if round(bias, 2) else "no bias")
    if fit is not None:
        parts.append(f"{scale} correlation {fit:.2f}")
    names = f"{comparison.modelled.name} against {comparison.measured.name}"
    return f"{names}: {', '.join(parts) or 'one is constant'}"

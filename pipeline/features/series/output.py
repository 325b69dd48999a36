"""The answer of `complemap series`, as JSON or as text."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.cells import cell_len

from complemap.features.meters import words
from complemap.features.series.answer import Answer
from complemap.features.series.measured import Checks
from complemap.features.series.values import Values
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.index import Index
from complemap.metrics.plan import Job

BEST_PAIRS = 15


def json_text(answer: Answer) -> str:
    entries = [_entry(job, bands) for job, bands in answer.values]
    entries += _checked(answer.checks)
    return "[\n" + ",\n".join(json.dumps(entry, allow_nan=False) for entry in entries) + "\n]"


def _checked(checks: Checks) -> Iterator[dict[str, Any]]:
    """Yield an entry for each comparison. Its value is the correlation of monthly means."""
    monthly = {job.names: _entry(job, bands) for job, bands in checks.monthly}
    for each in checks.comparisons:
        names = each.modelled.name, each.measured.name
        entry = monthly.get(
            names, {"quantity": "pearson", "sources": list(names), "scale": "monthly", "value": None}
        )
        misses = [
            words.miss_entry(miss)
            for miss in checks.misses
            if names[0] in miss.sources and each in checks.best
        ]
        yield entry | {"measured": names[1], "scales": words.statistics(each), "index_errors": misses}


def _entry(job: Job, bands: Floats) -> dict[str, Any]:
    classes = dict(job.index.classes)
    values = [None if np.isnan(value) else int(value) if classes else float(value) for value in bands]
    entry: dict[str, Any] = {"quantity": job.quantity, "sources": list(job.names), "scale": job.scale}
    entry["value"] = values if job.bands else values[0]
    if job.bands:
        entry["bands"] = list(job.bands)
    if classes:
        names = [None if value is None else classes[int(value)] for value in values]
        entry["class"] = names if job.bands else names[0]
    return entry


def table_text(answer: Answer) -> str:
    """Lay out a block for each quantity: a row for each combination and band, and a column for each scale."""
    quantities: dict[str, Values] = {}
    for job, bands in answer.values:
        quantities.setdefault(job.quantity, []).append((job, bands))
    blocks = [_block(values, answer.brief) for values in quantities.values()]
    texts = map("\n".join, [*blocks, *_checks(answer.checks)])
    return "\n\n".join(filter(None, [*texts, answer.warning]))


def _checks(checks: Checks) -> Iterator[list[str]]:
    if checks.comparisons:
        rows = [list(words.FIT_HEADINGS), *words.fit_rows(checks.comparisons)]
        yield [f"Modelled against measured output. {words.FIT_CAPTION}", *_aligned(rows)]
    if checks.misses:
        yield [words.MISS_CAPTION, *_aligned([list(words.MISS_HEADINGS), *words.miss_rows(checks.misses)])]


def _block(values: Values, brief: bool) -> Iterator[str]:
    index = values[0][0].index
    good = f", {index.good} is good" if index.good else ""
    limits = "" if index.classes else f" ({index.limits[0]:g} to {index.limits[1]:g}{good})"
    yield f"{index.name}: {index.title}{limits}"
    pairs = len({job.names for job, _ in values if len(job.names) == 2})
    if brief and pairs > BEST_PAIRS:
        values = _best(values)
        yield f"  The best {BEST_PAIRS} of {pairs} pairs at the scale {values[0][0].scale}; --json has all."
    scales = list(dict.fromkeys(job.scale for job, _ in values))
    rows: dict[tuple[tuple[str, ...], str], dict[str, str]] = {}
    for job, bands in values:
        for band, value in zip(job.bands or [""], bands, strict=True):
            rows.setdefault((job.names, band), {})[job.scale] = _shown(index, value)
    cells = [[_label(names), band, *(row.get(s, "") for s in scales)] for (names, band), row in rows.items()]
    yield from _aligned([["", "", *scales], *cells])


def _best(values: Values) -> Values:
    first = [(job, bands) for job, bands in values if len(job.names) == 2 and job.scale == values[0][0].scale]
    first.sort(key=lambda each: -np.nan_to_num(each[1]).mean())
    ranks = {job.names: rank for rank, (job, _) in enumerate(first[:BEST_PAIRS])}
    kept = [(job, bands) for job, bands in values if job.names in ranks or len(job.names) > 2]
    return sorted(kept, key=lambda each: ranks.get(each[0].names, BEST_PAIRS))


def _label(names: tuple[str, ...]) -> str:
    return " + ".join(names) if len(names) <= 3 else f"all {len(names)} sources"


def _shown(index: Index, value: float) -> str:
    if np.isnan(value):
        return "nodata"
    return dict(index.classes)[int(value)] if index.classes else f"{round(value, 3) + 0:.3f}"


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    """Align labels left and values right. Control characters in names never reach the terminal."""
    rows = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = [
            cell + " " * (width - cell_len(cell)) if place < 2 else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
            if width
        ]
        yield "  " + "  ".join(padded).rstrip()

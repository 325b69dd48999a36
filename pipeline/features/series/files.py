"""`complemap series --out`: the charts, their numbers and the quality report."""

import csv
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from complemap import __version__
from complemap.features.meters.figure import draw_fits, fit_caption
from complemap.features.series import mix_charts as mixes
from complemap.features.series import time_charts as times
from complemap.features.series.answer import Answer
from complemap.features.series.options import with_options
from complemap.features.series.output import json_text
from complemap.features.series.view import Chart, View
from complemap.grids.errors import InputError
from complemap.grids.quality.stations import Quality
from complemap.maps.charts.sheet import save
from complemap.maps.style.fonts import missing_letters_note
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.frames import CYCLES
from complemap.metrics.indices.correlation import COEFFICIENTS
from complemap.metrics.plan import main_quantities
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import DAY, seconds
from complemap.metrics.validation import STATISTICS, Comparison
from complemap.outputs.workspace import MANIFEST, checksums, claim, manifest_keys

FORMAT = 1
FEWEST_DAYS = 28  # for charts of daily means


def write_files(answer: Answer, out: Path, tables: Sequence[Path] = ()) -> list[str]:
    """Write the charts, their numbers and the reports to `out`, and say what was written and what was not."""
    _require_no_study(out)
    with claim(out, tables) as workspace:
        draft = workspace.draft
        draft.mkdir()
        notes = [*_write_charts(answer, draft), *workspace.kept_inputs()]
        notes += missing_letters_note(" ".join(source.name for source in (*answer.columns, *answer.sources)))
        write_csv(draft / "quality.csv", _quality_columns(answer.qualities))
        (draft / "indices.json").write_text(json_text(answer) + "\n", encoding="utf-8")
        files = checksums(draft)
        manifest = {"format": FORMAT, "command": "series", "versions": {"complemap": __version__}}
        manifest |= {"notes": answer.notes + notes, "files": files}
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
        workspace.publish()
    count = sum(name.endswith(".png") for name in files)
    return [*notes, f"Wrote {count} figure{'s' * (count != 1)}, with numbers in CSV, to {out}."]


def _require_no_study(out: Path) -> None:
    """Refuse a study's folder, since new results take the place of all that the manifest lists."""
    if {"study", "layers"} & manifest_keys(out):
        raise InputError(f"{out} holds the results of a study. Choose another folder with --out.")


def _write_charts(answer: Answer, folder: Path) -> list[str]:
    skipped: dict[str, list[str]] = {}
    for name, make in _charts(answer).items():
        try:
            chart = make()
        except UnsupportedError as error:
            skipped.setdefault(with_options(error.message), []).append(name)
            continue
        footnote = " ".join(filter(None, [chart.caption.footnote, *answer.methods]))
        subtitle = f"{chart.caption.subtitle} {answer.warning}".strip()
        save(folder / f"{name}.png", replace(chart.caption, subtitle=subtitle, footnote=footnote), chart.body)
        write_csv(folder / f"{name}.csv", chart.numbers)
    return [f"No figure {', '.join(names)}: {reason}." for reason, names in skipped.items()]


def _charts(answer: Answer) -> dict[str, Callable[[], Chart]]:
    view = View(answer.sources, replace(answer.settings, by=None), answer.clock, "native", answer.zone)
    view = replace(view, scale=_scale(view, answer.scales))
    quantities = main_quantities([job for job, _ in answer.values])
    coefficient = next((name for name in quantities if name in COEFFICIENTS), "pearson")
    charts: dict[str, Callable[[], Chart]] = {
        "series": lambda: times.series_chart(view),
        "annual_cycle": lambda: times.annual_cycle_chart(view),
        "daily_cycle": lambda: times.daily_cycle_chart(view),
        "heat_map": lambda: times.heat_map_chart(view),
        "by_month": lambda: times.by_month_chart(view, quantities),
        "scatter": lambda: mixes.scatter_chart(view, coefficient),
        "correlation": lambda: mixes.matrix_chart(replace(view, series=answer.columns), coefficient),
        "mixes": lambda: mixes.surface_chart(view),
        "best_mix_year": lambda: mixes.best_year_chart(view),
    }
    if answer.checks.comparisons:
        everything = {**answer.columns, **answer.sources, **answer.measured}
        checked = View(everything, Settings(min_coverage=view.settings.min_coverage), view.clock, "monthly")
        charts["measured"] = lambda: times.measured_chart(checked, answer.checks.monthly)
        charts["measured_fit"] = lambda: _fit_chart(answer.checks.best)
    return charts


def _fit_chart(comparisons: Sequence[Comparison]) -> Chart:
    rows = [
        (each.modelled.name, each.measured.name, scale, *fit.statistics.values())
        for each in comparisons
        for scale, fit in each.fits.items()
    ]
    names = ("modelled column", "measured column", "scale", *STATISTICS)
    numbers = list(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
    return Chart(fit_caption(comparisons), lambda page: draw_fits(page, comparisons), numbers)


def _scale(view: View, asked: Sequence[str]) -> str:
    """Choose the first scale asked for that is no cycle; else days, as Rosa did, if there are enough."""
    if scales := [scale for scale in asked if scale not in CYCLES]:
        return scales[0]
    spans = [(source.steps.step, np.ptp(np.array(source.steps.period))) for source in view.sources]
    daily = all(seconds(step) <= seconds(DAY) and span >= FEWEST_DAYS * DAY for step, span in spans)
    return "daily" if daily else "native"


def _quality_columns(qualities: Sequence[Quality]) -> list[tuple[str, ArrayLike]]:
    names = [field.name for field in fields(Quality) if field.name != "flags"]
    columns: list[tuple[str, ArrayLike]] = [(n, [getattr(each, n) for each in qualities]) for n in names]
    return [*columns, ("flags", ["; ".join(each.flags) for each in qualities])]


def write_csv(path: Path, columns: Sequence[tuple[str, ArrayLike]]) -> None:
    """Write named columns as CSV, with a byte order mark, by which spreadsheets know UTF-8."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_inert(name) for name, _ in columns)
        writer.writerows(zip(*(_cells(values) for _, values in columns), strict=True))


def _cells(column: ArrayLike) -> list[str]:
    values = np.asarray(column)
    if values.dtype.kind == "f":
        return [f"{value:.7g}" if np.isfinite(value) else "" for value in values.tolist()]
    return [_inert(text) for text in (values.astype(int) if values.dtype == bool else values).astype(str)]


def _inert(text: str) -> str:
    """Spell text so that no spreadsheet takes it for a formula, even one that splits at semicolons."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", text)

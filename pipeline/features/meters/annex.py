"""measured.csv, measured_indices.csv, which are stored formats; their figure; and the report's section."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from complemap.features.meters import words
from complemap.features.meters.figure import draw_fits, fit_caption
from complemap.features.meters.reading import Meter, read_meters
from complemap.features.meters.units import like_model, shape_note
from complemap.grids.errors import InputError
from complemap.maps.charts.sheet import save
from complemap.maps.report.content import Section, Sheet
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.settings import Source
from complemap.metrics.time.clocks import cells_by_clock
from complemap.metrics.validation import Comparison, IndexMiss, compare, index_misses
from complemap.outputs import captions
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.figures import map_files
from complemap.outputs.products import Product
from complemap.outputs.tables import write_csv
from complemap.planning.plan import Plan
from complemap.sources.conversion import converted
from complemap.sources.stations import station_weather
from complemap.stages.routing import at_gauges

FITS, MISSES = "measured.csv", "measured_indices.csv"


class MeterCheck(Annex):
    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        self.meters, self.notes, self.maps = list[Meter](), list[str](), map_files(plan, "measured")
        for name, table in plan.study.measured.items():
            meters, notes = read_meters(plan, name, table)
            self.meters, self.notes = self.meters + meters, self.notes + notes
        self.readings = {meter: self._readings(meter) for meter in self.meters}
        self.gauged = {
            meter: each for source in plan.inputs for meter, each in self._gauged(source.name).items()
        }

    def _readings(self, meter: Meter) -> tuple[Source, Floats]:
        """Give a meter's output in its model's unit, if it can. A gauge's flow passes through the model."""
        station, model = meter.station, meter.source.source
        values, units = station.series[station.quantity].astype(float), station.units or None
        if station.quantity == "discharge" and not meter.source.is_local_runoff:
            values, units = (
                converted(station_weather([station]), meter.source.model).values[:, 0],
                model.units,
            )
        key = f"capacity_mw under [measured.{model.name}]"
        found = like_model(
            Source(station.name, meter.steps, model.kind, units), values, model, meter.capacity_mw, key
        )
        self.notes += shape_note(found[0], model, key)
        return found

    def _gauged(self, name: str) -> dict[Meter, xr.DataArray]:
        """Give the output of the river that matches each of a source's meters that states its area."""
        meters = [each for each in self.meters if each.source.name == name and each.area_km2]
        if not meters:
            return {}
        source, at = (
            meters[0].source,
            {each.station.name: (*(each.station.place or ()), each.area_km2 or 0) for each in meters},
        )
        table = source.table
        flow = at_gauges(
            source.weather, source.maps["flow_directions"], at, table.river_distance_km, table.half_life_days
        )
        output = converted(flow.to_dataset(), source.model).compute()
        return {meter: output.isel(cell=n) for n, meter in enumerate(meters)}

    def files(self) -> list[str]:
        return [FITS, MISSES, *self.maps]

    def write(self, results: Results, folder: Path) -> None:
        comparisons, misses = dict[Meter, Comparison](), list[tuple[str, IndexMiss]]()
        for group in self._together():
            found, own = self._check(results, group)
            comparisons |= found
            misses += [(" and ".join(meter.station.name for meter in found), miss) for miss in own]
        if not comparisons:
            raise InputError(f"No meter under [measured] can be compared. {' '.join(self.notes[-3:])}")
        self._write_tables(comparisons, misses, folder)
        results.notes += self.notes
        results.manifest["measured"] = {"meters": len(comparisons), "files": self.files()}
        listed, inputs = (
            list(comparisons.values()),
            list({meter.source.name: meter.source for meter in comparisons}.values()),
        )
        results.findings += [f"Modelled {words.verdict(each)}." for each in listed[:3]]
        mark = "SYNTHETIC DATA. " * any(source.main.synthetic for source in inputs)
        models = "; ".join(f"{source.name}: {source.model.label}" for source in inputs)
        for path in (folder / name for name in self.maps):
            path.parent.mkdir(exist_ok=True)
            caption = fit_caption(listed, f"{models}. {captions.credit(inputs)}")
            save(
                path, replace(caption, subtitle=mark + caption.subtitle), lambda page: draw_fits(page, listed)
            )
        rows = [
            [meters, *row]
            for (meters, _), row in zip(misses, words.miss_rows([each for _, each in misses]), strict=True)
        ]
        sheets = [Sheet(words.FIT_CAPTION, words.FIT_HEADINGS, words.fit_rows(listed), 3)]
        sheets += [Sheet(words.MISS_CAPTION, ("meters", *words.MISS_HEADINGS), rows, 4)] * bool(rows)
        pictures = [
            (folder / name, "; ".join(map(words.verdict, listed)))
            for name in self.maps
            if name.endswith(".png")
        ]
        results.sections.append(Section("Against the meters", (), pictures, sheets))

    def _together(self) -> list[list[Meter]]:
        """Group the meters of different sources that share a cell."""
        groups: dict[tuple[int, int], list[Meter]] = {}
        for n, meter in enumerate(self.meters):
            alike = sum(each.cell == meter.cell and each.source is meter.source for each in self.meters[:n])
            groups.setdefault((meter.cell, alike), []).append(meter)
        return list(groups.values())

    def _check(
        self, results: Results, meters: list[Meter]
    ) -> tuple[dict[Meter, Comparison], list[IndexMiss]]:
        analysis, cell = self.plan.study.analysis, int(np.argmax(results.cells == meters[0].cell))
        arrays = {name: each.isel(cell=cell, missing_dims="ignore") for name, each in results.power.items()}
        arrays |= {meter.source.name: self.gauged[meter] for meter in meters if meter in self.gauged}
        series = {
            each.source: arrays[each.name].variable.compute(scheduler="synchronous").values.astype(float)
            for each in self.plan.inputs
        }
        ((clock, _),) = cells_by_clock(analysis.timezone, np.array(meters[0].station.place or ())[:1])
        found = {}
        for meter in meters:
            (own, values), model = self.readings[meter], meter.source.source
            own = replace(own, name=f"{own.name} (meter)") if own.name in arrays else own
            try:
                found[meter] = compare(model, own, series | {own: values}, analysis.min_coverage, clock)
            except UnsupportedError as error:
                self.notes.append(f"{own.name} cannot be compared with {model.name}: {error}.")
        indices = "all" if "all" in (analysis.indices or ()) else analysis.indices
        wanted = indices, analysis.scales, analysis.settings, clock, analysis.combinations
        return found, index_misses(series, list(found.values()), *wanted)

    def _write_tables(
        self, comparisons: dict[Meter, Comparison], misses: list[tuple[str, IndexMiss]], folder: Path
    ) -> None:
        fits = [
            {"source": meter.source.name, "meter": meter.station.name}
            | dict(zip(("lon", "lat"), meter.station.place or (), strict=True))
            | {"scale": scale, **own, "units": each.modelled.units}
            for meter, each in comparisons.items()
            for scale, own in words.statistics(each).items()
        ]
        write_csv(folder / FITS, fits)
        rows = [
            {"meters": meters} | words.miss_entry(miss) | {"sources": ", ".join(miss.sources)}
            for meters, miss in misses
        ]
        write_csv(
            folder / MISSES, rows, ("meters", "quantity", "sources", "scale", "modelled", "measured", "error")
        )

"""report.html: the run's results, gathered for the page."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from complemap import __version__
from complemap.maps.report.content import Content, Cycle, Entry, Finding
from complemap.maps.report.page import write_report
from complemap.metrics.analysis import Measure
from complemap.metrics.names import listed
from complemap.outputs import captions
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.products import Product
from complemap.outputs.report_cycles import plan_cycles
from complemap.outputs.report_findings import find
from complemap.outputs.report_scales import uncounted
from complemap.outputs.report_tables import listings
from complemap.planning.plan import Plan, span

REPORT = "report.html"
_NO_FINDINGS = Finding("See the map", "This study's layers have no summary that a sentence could give.")


class Report(Annex):
    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        sources, cells = [each.source for each in plan.inputs], plan.size if plan.points else plan.mask.size
        cycles, self.omissions = plan_cycles(sources, plan.study.analysis.settings, cells)
        self.cycles = {f"report_cycle_{n}_{each.bands}": each for n, each in enumerate(cycles)}

    def files(self) -> list[str]:
        return [REPORT]

    def extras(self) -> dict[str, Measure]:
        return dict(self.cycles)

    def write(self, results: Results, folder: Path) -> None:
        plan, zone = self.plan, self.plan.study.analysis.timezone
        names = listed([each.name for each in plan.inputs if each.source.kind != "demand"])
        place = plan.region.name if plan.region and not plan.region.is_box else ""
        spans = listed(list(dict.fromkeys(map(span, plan.inputs))))
        findings = [*results.answers, *find(plan, results.products, results.layers)]
        findings += [Finding("For planning", "\n".join(results.findings))] * bool(results.findings)
        for warning in captions.record_warnings(plan.inputs):
            findings = [_with_caveat(finding, warning) for finding in findings]
        content = Content(
            title=plan.study.title or place or "Complementarity study",
            subtitle=f"How well {names} complement each other · {spans} · {plan.size:,} {plan.noun}",
            grid=plan.grid,
            mask=plan.mask,
            entries=list(_entries(results)),
            findings=findings or [_NO_FINDINGS],
            region=plan.region.geometry if plan.region else None,
            cycles=[
                Cycle(each.source.name, each.source.kind, each.daily, results.extras[name])
                for name, each in self.cycles.items()
            ],
            clock="solar time" if zone == "solar" else zone,
            stations=_stations(plan),
            tables=results.tables,
            sections=results.sections,
            sources=[f"{each.name}: {each.model.label}, from {span(each)}." for each in plan.inputs],
            notes=results.notes,
            omissions=self.omissions,
            made_by=f"Made with complemap {__version__}. manifest.json has the whole study and its inputs.",
            answer=results.best_sites,
            listings=listings(results),
        )
        write_report(content, folder / REPORT)
        results.drawing.report = content


def _with_caveat(finding: Finding, warning: str) -> Finding:
    """Add a warning to a finding, as a further item if its lines are a list."""
    return replace(finding, text=finding.text + ("\n" if "\n" in finding.text else " ") + warning)


def _entries(results: Results) -> Iterator[Entry]:
    """Yield the indices, the sources' output, and what other annexes put on the study's grid."""
    pairs = sorted(
        zip(results.products, results.layers, strict=True),
        key=lambda pair: (not pair[0].brief, pair[0].is_resource),
    )
    for product, layer in pairs:
        if job := product.job:
            label = f"{listed(job.names)} · {captions.heading(results.plan, job).lower()}"
            caveat = uncounted(job, results.plan) if job.index.weighted or job.index.demand else ""
            yield Entry(layer, job.index.title, label, product.raster, caveat)
        elif product.brief:
            label = layer.title if product.quantity == "lcoe" else layer.legend.label
            yield Entry(layer, "Least-cost plant", label, product.raster)
        else:
            yield Entry(
                layer, "Output of each source" if product.inputs else "Planning", layer.title, product.raster
            )
    for file, layer in results.rasters.items():
        if layer.grid == results.plan.grid:
            yield Entry(layer, "Planning", layer.title, file)


def _stations(plan: Plan) -> list[tuple[str, float, float]]:
    if plan.points is None:
        return []
    stations = zip(plan.points.stations, plan.points.places.tolist(), strict=True)
    return [(station.label or station.name, lon, lat) for station, (lon, lat) in stations]

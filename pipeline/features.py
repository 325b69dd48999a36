"""Which annexes a study asks for."""

from collections.abc import Sequence

from complemap.planning.plan import Plan
from complemap.portfolio.annex import PortfolioFiles
from complemap.results.annexes import Annex
from complemap.results.gis_files import GisFiles
from complemap.results.products import Product
from complemap.results.report import Report
from complemap.results.station_files import StationFiles
from complemap.results.zone_files import ZoneFiles
from complemap.siting.annex import Siting


def list_annexes(plan: Plan, products: Sequence[Product]) -> list[Annex]:
    """Make the annexes, in the order of writing."""
    wanted: dict[type[Annex], bool] = {
        StationFiles: any(source.network for source in plan.inputs),
        Siting: plan.study.siting is not None,
        PortfolioFiles: plan.study.portfolio is not None,
        ZoneFiles: plan.study.zones is not None,
        GisFiles: True,
        Report: plan.study.output.maps,
    }
    return [annex(plan, products) for annex, asked in wanted.items() if asked]

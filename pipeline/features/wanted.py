"""Which annexes a study asks for."""

from collections.abc import Sequence

from complemap.features.meters.annex import MeterCheck
from complemap.features.plant.annex import PlantFiles
from complemap.features.portfolio.annex import PortfolioFiles
from complemap.features.siting.annex import Siting, settle_keys
from complemap.features.zones import ZoneFiles
from complemap.outputs.annexes import Annex
from complemap.outputs.gis_files import GisFiles
from complemap.outputs.products import Product
from complemap.outputs.report import Report
from complemap.outputs.river_files import RiverFiles
from complemap.outputs.series_files import SeriesFiles
from complemap.outputs.station_files import StationFiles
from complemap.planning.plan import Plan


def list_annexes(plan: Plan, products: Sequence[Product]) -> list[Annex]:
    """Make the annexes, in the order of writing."""
    wanted: dict[type[Annex], bool] = {
        StationFiles: any(source.network for source in plan.inputs),
        RiverFiles: not plan.points and any(source.table.flow_directions for source in plan.inputs),
        Siting: plan.study.siting is not None,
        PlantFiles: plan.brief is not None,
        PortfolioFiles: plan.study.portfolio is not None,
        ZoneFiles: plan.study.zones is not None,
        SeriesFiles: plan.study.output.series,
        MeterCheck: bool(plan.study.measured),
        GisFiles: True,
        Report: plan.study.output.maps,
    }
    return [annex(plan, products) for annex, asked in wanted.items() if asked]


def check_keys(plan: Plan) -> None:
    """Refuse those keys of the annexes that are wrong whatever the cells and their values."""
    if plan.study.siting:
        settle_keys(plan, plan.study.siting)

"""A study's steadiest portfolio and its best single site."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from complemap.features.portfolio import candidates
from complemap.features.portfolio.candidates import AtScale, Cells
from complemap.grids.errors import InputError
from complemap.metrics import portfolio
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.plan import make_job
from complemap.metrics.portfolio import Mix
from complemap.metrics.registry import REGISTRY
from complemap.metrics.time.steps import seconds
from complemap.outputs.annexes import Results
from complemap.planning.plan import Plan

EVERYWHERE = -1  # the site of a single series, which is one candidate however many cells repeat it


@dataclass(frozen=True)
class Search:
    cells: Cells  # the sites that were searched
    side: int  # each stands for a square of this many cells a side
    usable: int  # the sites that they were taken from
    restricted: bool  # to eligible sites
    sites: NDArray[np.intp]  # of each candidate: its place in `cells`, or EVERYWHERE
    sources: NDArray[np.intp]  # of each candidate: its place among the job's sources
    deviations: Floats  # of each candidate alone
    dropped: int  # candidates that share too few steps with the others
    steps: int
    site_deviations: Floats  # of each site's own steadiest mix
    best_site: Mix
    chosen: Mix

    @property
    def gain(self) -> float | None:
        """How much less the portfolio varies than the best site; None if that does not vary."""
        return 1 - self.chosen.deviation / self.best_site.deviation if self.best_site.variance else None


def wanted_series(plan: Plan) -> AtScale:
    """Settle the portfolio's scale. Raises InputError if the sources cannot be added at it."""
    assert plan.study.portfolio is not None
    analysis, asked = plan.study.analysis, plan.study.portfolio.scale
    supply = [source for source in plan.inputs if source.table.kind != "demand"]
    if all(source.is_single for source in supply):
        raise InputError("[portfolio] has no sites to choose from: no supply varies by place. Remove it.")
    settings = replace(analysis.settings, by=None, weights="equal_energy")
    clock = candidates.solar_hours(plan)[0] if analysis.timezone == "solar" else analysis.timezone
    sources = tuple(source.source for source in supply)
    jobs = sorted(plan.jobs, key=lambda job: (job.frame.cyclic, seconds(job.frame.step)))
    for scale in [asked] if asked else dict.fromkeys([*(job.scale for job in jobs), "native"]):
        try:  # a lone source is mixed with itself, at other sites
            job = make_job(REGISTRY["optimal_mix"], (*sources, sources[0]), scale, settings, clock)
        except UnsupportedError as error:
            reason = f'[portfolio] cannot use the scale "{scale}": {error}. Set another scale there.'
        else:
            return AtScale(replace(job, sources=sources), settings, clock)
    raise InputError(reason)


def mean_outputs(results: Results, cells: Cells) -> dict[str, Floats]:
    """Give each source's (cell,) mean output in these computed cells."""
    points = results.plan.points
    places = np.searchsorted(points.cells, cells) if points else cells
    return {
        product.inputs[0].name: (layer.stations or layer).values.ravel()[places].astype(float)
        for product, layer in zip(results.products, results.layers, strict=True)
        if product.quantity == "mean_output"
    }


def _sites(results: Results, wanted: AtScale, singles: list[bool]) -> tuple[Cells, int, int, bool]:
    """Choose the sites to search, and give the first four fields of a Search."""
    cells = results.plan.cells
    means, eligible = mean_outputs(results, cells), results.eligible
    local = [means[name] > 0 for name, single in zip(wanted.job.names, singles, strict=True) if not single]
    cells = cells[np.any(local, axis=0) & (True if eligible is None else eligible)]
    if not cells.size:
        raise InputError("[portfolio] has no site to choose: none is eligible and has output. Ease [siting].")
    most = max(min(candidates.MOST_PAIRS // len(singles), candidates.MOST_VALUES // wanted.bands), 4)
    searched, side = candidates.spread(cells, results.plan.lattice.columns, most)
    return searched, side, cells.size, eligible is not None


def search(results: Results, wanted: AtScale, count: int) -> Search:
    plan = results.plan
    singles = [source.is_single for source in plan.inputs if source.name in wanted.job.names]
    cells, side, usable, restricted = _sites(results, wanted, singles)
    cube = candidates.read_series(results, wanted, cells)
    cube[singles, 1:] = np.nan
    series = cube.reshape(-1, cube.shape[2])
    kept, steps = portfolio.shared_steps(series, wanted.settings.min_coverage)
    sources, sites = np.divmod(np.flatnonzero(kept), cells.size)
    sites[np.array(singles)[sources]] = EVERYWHERE
    if (sites == EVERYWHERE).all():
        raise InputError("[portfolio] found no site with enough values. Lower min_coverage under [analysis].")
    dropped = int(((series > 0).any(axis=1) & ~kept).sum())
    matrix = portfolio.relative_covariance(series, kept, steps)
    own = {
        int(site): portfolio.best_of(matrix, np.flatnonzero((sites == site) | (sites == EVERYWHERE))[None])
        for site in np.unique(sites[sites != EVERYWHERE])
    }
    best_site = min(own.values(), key=lambda mix: mix.variance)
    return Search(
        cells,
        side,
        usable,
        restricted,
        sites,
        sources,
        np.sqrt(matrix.diagonal()),
        dropped,
        int(steps.sum()),
        np.array([own[site].deviation if site in own else np.nan for site in range(cells.size)]),
        best_site,
        portfolio.steadiest(matrix, count, [best_site]),
    )

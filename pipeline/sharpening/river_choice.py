"""Which river each of a study's cells uses, and which cells are too dry to rank."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from complemap.engine.patches import Patch
from complemap.grids.align import means, rivers
from complemap.grids.align.regrid import Ints
from complemap.grids.align.sparse import Weights
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.grids.geo.axes import axes_of
from complemap.grids.geo.grid import Grid
from complemap.sources.feeds import Feed, Tap
from complemap.sources.inputs import Input
from complemap.sources.models import MM_A_DAY
from complemap.sources.records import Record


def on_rivers(source: Input, grid: Grid, patches: Sequence[Patch]) -> tuple[list[Feed], list[str]]:
    """The source's feed in each patch, and notes."""
    km, least = source.table.river_distance_km, source.table.min_flow
    feeds, flows, notes = [], [], []
    for patch in patches:
        feed = patch.readings[source.name].feed
        feed, flow = (
            (feed, _own_flow(source, feed)) if km is None else _led(source, feed, grid, patch.cells, km)
        )
        if least:
            feed = replace(feed, factor=np.where(flow >= least, 1, np.nan).astype(np.float32))
        feeds.append(feed)
        flows.append(flow)
    if km is not None:
        reach = f" or within {km:g} km of its centre" if km else ""
        notes.append(
            f"Each cell uses the river of most mean discharge that is in it{reach}. "
            "Cells can share a river, so their output does not add up."
        )
    return feeds, notes + (_too_dry(source, np.concatenate(flows), least) if least else [])


def _too_dry(source: Input, flow: Field, least: float) -> list[str]:
    units = "m3/s" if source.main.quantity == "discharge" else "mm/day"
    dry = int((flow < least).sum())
    if dry and not (flow >= least).any():
        raise InputError(
            f"min_flow = {least:g} under [sources.{source.name}] leaves no cell: the largest mean flow is "
            f"{np.nanmax(flow):.3g} {units}. Lower it."
        )
    return [f"{dry} of {flow.size} cells have a mean flow under {least:g} {units}, and are nodata."]


def _own_flow(source: Input, feed: Feed) -> Field:
    """The mean in each cell, in m3/s or mm/day."""
    tap, first = Tap(Record.of(source), feed.taps[source.main.quantity].weights, (0, 0, 0)), source.first
    size = max(tap.window_size, feed.lon.size)
    mean = means.plain_mean(
        tap.read, means.slabs(first, first + feed.timeline.size, size, source.main.chunks[0])
    )
    return mean if source.main.quantity == "discharge" else mean * MM_A_DAY


def _led(source: Input, feed: Feed, grid: Grid, cells: Ints, km: float) -> tuple[Feed, Field]:
    """The feed with one river for each cell, and its mean. A cell keeps its own unless one is larger."""
    y, x = axes_of(source.main)
    rows, columns = rivers.within_reach(source.main, grid, cells, km)
    rows, columns = rows[np.argsort(y.index[rows])], columns[np.argsort(x.index[columns])]
    down, across = y.index[rows], x.index[columns]
    runs = np.split(across, np.flatnonzero(np.diff(across) > 1) + 1)  # two, across the files' seam
    flow = np.hstack([_mean_of(source, down, run) for run in runs]).ravel()
    at_x, at_y = (each.ravel() for each in np.meshgrid(x.centres[columns], y.centres[rows]))
    best = rivers.largest_near(grid, cells, km, source.main.crs, at_x, at_y, flow)
    tap = feed.taps["discharge"]
    own = np.full(cells.size, -1)
    own[np.diff(tap.weights.starts) > 0] = np.searchsorted(down, tap.weights.y) * len(
        across
    ) + np.searchsorted(across, tap.weights.x)
    flow = np.append(flow, np.float32(np.nan))  # what -1 finds
    best = np.where((best < 0) | (flow[own] >= flow[best]), own, best)
    row, column = np.divmod(best[best >= 0], len(across))
    starts = np.concatenate([[0], np.cumsum(best >= 0)])
    links = Weights(starts, down[row], across[column], np.ones(len(row), np.float32), "the largest river")
    return replace(feed, taps={"discharge": replace(tap, weights=links)}), flow[best]


def _mean_of(source: Input, rows: np.ndarray, columns: np.ndarray) -> Field:
    """The (y, x) mean over the study's period, in consecutive rows and columns of the files."""
    window = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
    stop = source.first + source.timeline.size
    runs = means.slabs(source.first, stop, rows.size * columns.size, source.main.chunks[0])
    record = Record.of(source)
    return means.plain_mean(lambda steps: record[steps, *window], runs)

"""Cells whose rivers are too small to rank."""

import dask.array as da
import numpy as np
import xarray as xr

from complemap.grids.align.means import Keep, plain_mean
from complemap.grids.errors import InputError
from complemap.sources.inputs import Input
from complemap.sources.models import MM_A_DAY


def without_dry_cells(source: Input, weather: xr.Dataset, keep: Keep | None = None) -> tuple[xr.Dataset, str]:
    """Make NaN the cells whose mean flow is under the source's min_flow, and say how many. It reads them."""
    flow, least = weather[source.main.quantity], source.table.min_flow
    assert least is not None
    units, scale = ("m3/s", 1) if flow.name == "discharge" else ("mm/day", MM_A_DAY)
    mean = plain_mean(da.asarray(flow.data), keep) * np.float32(scale)
    dry = int((mean < least).sum())
    if dry and not (mean >= least).any():
        raise InputError(
            f"min_flow = {least:g} under [sources.{source.name}] leaves no cell: the largest mean flow is "
            f"{np.nanmax(mean):.3g} {units}. Lower it."
        )
    factor = xr.Variable(flow.dims[1:], np.where(mean >= least, 1, np.nan).astype(np.float32))
    note = f"{dry} of {mean.size} cells have a mean flow under {least:g} {units}, and are nodata."
    return weather.assign({flow.name: (flow * factor).assign_attrs(flow.attrs)}), note

"""`complemap export`: a study's output in the cells that hold some places, and in no others."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

from complemap.computation import Computation
from complemap.engine.budget import parse_memory
from complemap.engine.checkpoint import Scratch
from complemap.engine.schedulers import connect
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats
from complemap.grids.readers import close_files
from complemap.metrics.errors import UnsupportedError
from complemap.outputs.series_files import described
from complemap.planning.plan import Plan, make_plan
from complemap.progress import Reporter
from complemap.stages.exporting import checked_places, export, require_exportable
from complemap.study.loading import read_study


def export_study(study: Path, at: Sequence[str], out: Path, format: str, memory: str) -> list[str]:
    """Write a study's series at places that are typed as LON,LAT, and say what was written."""
    places, reporter = np.array([checked_places(each.split(","))[0] for each in at]), Reporter(quiet=False)
    require_exportable(out, format)
    keys = read_study(study)
    try:
        plan = make_plan(keys, study.absolute().parent, reporter)
        power, notes = _output_at(plan, places, parse_memory(memory), reporter)
    except UnsupportedError as error:
        raise InputError(str(error)) from error
    finally:
        close_files()
    return notes + export(power, out, at=places.tolist(), format=format, timezone=keys.analysis.timezone)


def _output_at(
    plan: Plan, places: Floats, memory: int, reporter: Reporter
) -> tuple[dict[str, xr.DataArray], list[str]]:
    """Compute each source's (time, cell) output, with a cell for each place; and the doubts about it."""
    cells = plan.cells_at(places)
    if (cells < 0).any():
        lon, lat = places[np.argmax(cells < 0)]
        where = "near no station of the study" if plan.points else "outside the study's area"
        raise InputError(f"--at {lon:g},{lat:g} is {where}. Longitude comes first, then latitude.")
    if not plan.points:
        plan = replace(plan, mask=np.isin(np.arange(plan.mask.size), cells).reshape(plan.mask.shape))
    with connect(None) as scheduler, TemporaryDirectory(prefix="complemap-") as folder:
        work = Computation(plan, replace(plan.analysis, jobs=()), memory, scheduler.cores)
        power = described(plan, work.power(Scratch(Path(folder), work.budget, scheduler, reporter)))
        chosen = [int(np.argmax(work.patches.cells == cell)) for cell in cells]
        power = {
            name: each.isel(cell=chosen, missing_dims="ignore").compute() for name, each in power.items()
        }
    coords = {"lon": ("cell", places[:, 0]), "lat": ("cell", places[:, 1])}
    power = {
        name: each.assign_coords(coords) if "cell" in each.dims else each for name, each in power.items()
    }
    return power, [f"{name}: {doubt}" for name, doubts in work.doubts.items() for doubt in doubts]

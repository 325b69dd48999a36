"""What is told of thirty hourly years of the globe, from a file that has axes and no values."""

import re

import netCDF4
import numpy as np
import pytest

from complemap.engine.layout import lay_out
from complemap.engine.size import size_in_words
from complemap.planning.plan import make_plan
from complemap.study.loading import parse_study

AXES = {"time": np.arange(262_800), "lat": 90 - np.arange(721) / 4, "lon": np.arange(1440) / 4}
UNITS = {"time": "hours since 1991-01-01", "lat": "degrees_north", "lon": "degrees_east"}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("globe")
    with netCDF4.Dataset(folder / "globe.nc", "w") as file:
        for name, values in AXES.items():
            file.createDimension(name, values.size)
            file.createVariable(name, "f8", name).units = UNITS[name]
            file[name][:] = values
        file.createVariable("output", "f4", tuple(AXES), chunksizes=(1, 721, 1440)).units = "1"
    sources = {name: {"kind": "power", "files": "globe.nc", "stamp": "start"} for name in "abc"}
    return make_plan(parse_study({"sources": sources}), folder)


@pytest.mark.parametrize(("memory", "advised"), [(2e9, True), (32e9, False)])
def test_more_memory_stages_the_globe_in_fewer_files(plan, memory, advised):
    layout = lay_out(plan, 51, int(memory), 2, True)
    told = size_in_words(plan, layout, 51, {})
    assert len(layout.patches) == 1  # so each map is decoded once
    assert layout.memory <= memory
    assert "3.3 TB of scratch" in told  # 3 sources x 4 bytes x 721 x 1440 x 262,800
    assert ("A larger --memory" in told) == advised
    files = int(re.search(r"in ([\d,]+) files", told)[1].replace(",", ""))
    assert (3.27e12 / files > 500_000) != advised

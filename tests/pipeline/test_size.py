"""What is told of thirty hourly years of the globe, from a file that has axes and no values."""

import re

import netCDF4
import numpy as np
import pytest

import complemap
from complemap import runner

AXES = {"time": np.arange(262_800), "lat": 90 - np.arange(721) / 4, "lon": np.arange(1440) / 4}
UNITS = {"time": "hours since 1991-01-01", "lat": "degrees_north", "lon": "degrees_east"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("globe")
    with netCDF4.Dataset(folder / "globe.nc", "w") as file:
        for name, values in AXES.items():
            file.createDimension(name, values.size)
            file.createVariable(name, "f8", name).units = UNITS[name]
            file[name][:] = values
        file.createVariable("output", "f4", tuple(AXES), chunksizes=(1, 721, 1440)).units = "1"
    sources = {name: {"kind": "power", "files": folder / "globe.nc", "stamp": "start"} for name in "abc"}
    return {"sources": sources, "output": {"maps": False}}


@pytest.mark.parametrize(("memory", "most"), [(2, 40_000), (16, 10_000)])
def test_the_globe_fits_the_budget_and_few_files(study, tmp_path, monkeypatch, capsys, memory, most):
    monkeypatch.setattr("complemap.engine.schedulers.CPU_COUNT", 2)
    monkeypatch.setattr(runner, "require_room", None)
    with pytest.raises(TypeError):
        complemap.run(study, tmp_path, memory=f"{memory}GB", progress=True)
    told = capsys.readouterr().err
    assert "3.3 TB of scratch" in told  # 3 sources x 4 bytes x 721 x 1440 x 262,800
    assert "over the budget" not in told
    files = re.search(r"about ([\d,]+) files", told)
    assert (int(files[1].replace(",", "")) if files else 0) < most
    assert bool(files) == (memory == 2)

"""The data that comes with complemap, for the demo and the notebooks."""

from os import PathLike
from pathlib import Path
from shutil import copy

from complemap.grids.errors import InputError
from complemap.grids.synthetic.cutout import write_load, write_weather
from complemap.grids.synthetic.rivers import write_directions

DATA = Path(__file__).parent / "data"

# The first file of each is the one to open.
SAMPLES = {
    "world": ("world.toml", "world_wind.nc", "world_ghi.nc"),
    "normandy": ("normandy_2012.zip",),
    "synthetic": ("rio_grande_do_sul.toml", "synthetic_districts.geojson"),
    "europe": ("europe.toml", "europe_2012.zip"),
}


def sample_data(name: str, folder: str | PathLike[str], *, shape: tuple[int, int] = (29, 35)) -> Path:
    """Put a sample's files in a folder, replacing any of the same names, and return the one to open.

    "europe": a study file that sizes plants at 32 real sites, whose hourly year is in europe_2012.zip.
    "world": a study file, with real monthly climatologies in world_wind.nc and world_ghi.nc.
    "normandy": a zipped table of one real site's hourly wind, irradiance and temperature in 2012.
    "synthetic": a study file, with an invented hourly year for Rio Grande do Sul in synthetic_weather.nc
    and synthetic_load.nc, and invented rivers in synthetic_d8.tif. `shape` is the weather's rows and columns.
    """
    if name not in SAMPLES:
        raise InputError(f'There is no sample "{name}". Choose from {", ".join(SAMPLES)}.')
    folder = Path(folder).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    for file in SAMPLES[name]:
        copy(DATA / file, folder)
    if name == "synthetic":
        write_weather(folder / "synthetic_weather.nc", shape=shape)
        write_load(folder / "synthetic_load.nc", shape)
        write_directions(folder / "synthetic_d8.tif")
    return folder / SAMPLES[name][0]

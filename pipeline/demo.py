"""The two bundled studies."""

import sys
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory

from complemap.grids.synthetic import write_load, write_weather
from complemap.runner import run

DATA = Path(__file__).parent / "data"


def run_demo(out: Path) -> None:
    print("1 of 2: wind and sun around the world, from real but coarse climatologies", file=sys.stderr)
    run(DATA / "world.toml", out / "world", progress=True)
    print("\n2 of 2: an hourly year in Rio Grande do Sul, from synthetic weather", file=sys.stderr)
    with TemporaryDirectory() as folder:
        write_weather(Path(folder, "synthetic_weather.nc"))
        write_load(Path(folder, "synthetic_load.nc"))
        copy(DATA / "synthetic_districts.geojson", folder)
        run(copy(DATA / "rio_grande_do_sul.toml", folder), out / "rio-grande-do-sul-synthetic", progress=True)
    print(
        f"\nOpen report.html in a browser, or project.qgs in QGIS, in each folder under {out}.",
        file=sys.stderr,
    )

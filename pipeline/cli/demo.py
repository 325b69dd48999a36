"""The two bundled studies."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from complemap.runner import run
from complemap.samples import DATA, sample_data


def run_demo(out: Path) -> None:
    print("1 of 2: wind and sun around the world, from real but coarse climatologies", file=sys.stderr)
    run(DATA / "world.toml", out / "world", progress=True)
    print("\n2 of 2: an hourly year in Rio Grande do Sul, from synthetic weather", file=sys.stderr)
    with TemporaryDirectory() as folder:
        run(sample_data("synthetic", folder), out / "rio-grande-do-sul-synthetic", progress=True)
    print(
        f"\nOpen report.html in a browser, or project.qgs in QGIS, in each folder under {out}.",
        file=sys.stderr,
    )

"""The bundled studies."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from complemap.runner import run
from complemap.samples import DATA, sample_data


def run_demo(out: Path) -> None:
    print("1 of 3: least-cost plants at sites in Europe, from real hourly weather", file=sys.stderr)
    run(DATA / "europe.toml", out / "europe", progress=True)
    print("\n2 of 3: wind and sun around the world, from real but coarse climatologies", file=sys.stderr)
    run(DATA / "world.toml", out / "world", progress=True)
    print("\n3 of 3: wind, sun and rivers in Rio Grande do Sul, from synthetic weather", file=sys.stderr)
    with TemporaryDirectory() as folder:
        run(sample_data("synthetic", folder), out / "rio-grande-do-sul-synthetic", progress=True)
    print(
        f"\nOpen {out / 'europe' / 'report.html'} first: it ends in costed sites. Each of the three folders "
        "has a report, and a project.qgs for QGIS.",
        file=sys.stderr,
    )

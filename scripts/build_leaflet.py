"""Copy Leaflet's script, style sheet and licence to maps/report/data, from the npm package leaflet.

Usage: python scripts/build_leaflet.py   (with npm on PATH)
"""

import re
import subprocess
import tarfile
import tempfile
from pathlib import Path

VERSION = "1.9.4"
DATA = Path(__file__).parents[1] / "maps" / "report" / "data"


def build(package: Path) -> None:
    """From the unpacked package, less its references to other files."""
    script, style, licence = (
        (package / name).read_text("utf-8") for name in ("dist/leaflet.js", "dist/leaflet.css", "LICENSE")
    )
    (DATA / "leaflet.js").write_text(re.sub(r"//# sourceMappingURL=.*", "", script), "utf-8")
    (DATA / "leaflet.css").write_text(re.sub(r".*url\(.*\n", "", style), "utf-8")
    (DATA / "leaflet-LICENSE.txt").write_text(licence, "utf-8")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["npm", "pack", "--silent", f"leaflet@{VERSION}"], cwd=folder, check=True)
        with tarfile.open(Path(folder, f"leaflet-{VERSION}.tgz")) as archive:
            archive.extractall(folder, filter="data")
        build(Path(folder, "package"))


if __name__ == "__main__":
    main()

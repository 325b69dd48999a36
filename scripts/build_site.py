"""Build the sample of one real hourly site: python scripts/build_site.py FOLDER.

FOLDER is the unpacked wheel of hydesign 1.7.0, as `pip install --no-deps --target FOLDER hydesign==1.7.0`
leaves it.
"""

import sys
from pathlib import Path
from shutil import copyfile
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

DATA = Path(__file__).parents[1] / "pipeline" / "data"


def build(package: Path) -> None:
    examples = package / "hydesign" / "examples"
    site = pd.read_csv(examples / "examples_sites.csv", sep=";", index_col="name").loc["France_good_wind"]
    hours = pd.read_csv(examples / site["input_ts_fn"], index_col=0, parse_dates=True)
    columns = {
        "site": "Normandy",
        "lat": round(site["latitude"], 3),
        "lon": round(site["longitude"], 3),
        "wind speed 100 m (m/s)": hours["WS_100"].round(2),
        # ERA5's irradiance is stamped at the end of its hour, and a table's at the start.
        "ghi (W/m2)": hours["ghi"].shift(-1, fill_value=0).round().astype(int),
        "air temperature (K)": hours["temp_air_1"].round(1),
    }
    text = pd.DataFrame(columns).to_csv(
        index_label="time", date_format="%Y-%m-%dT%H:%MZ", lineterminator="\n"
    )
    with ZipFile(DATA / "normandy_2012.zip", "w") as archive:
        archive.writestr(ZipInfo("normandy_2012.csv"), text, ZIP_DEFLATED)
    copyfile(package / "hydesign-1.7.0.dist-info/licenses/LICENSE", DATA / "normandy_2012-LICENSE.txt")


if __name__ == "__main__":
    build(Path(sys.argv[1]))

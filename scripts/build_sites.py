"""Build the samples of real hourly sites: python scripts/build_sites.py FOLDER.

FOLDER is the unpacked wheel of hydesign 1.7.0, as `pip install --no-deps --target FOLDER hydesign==1.7.0`
leaves it.
"""

import sys
from pathlib import Path
from shutil import copyfile
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

DATA = Path(__file__).parents[1] / "pipeline" / "data"

NAMES = {
    "France_good_solar": "Cévennes",
    "France_good_wind": "Normandy",
    "France_bad_solar_n_wind": "Sologne",
    "Germany_bad_solar_n_wind": "Franconia",
    "Germany_good_wind": "Ammerland",
    "Denmark_good_solar": "Zealand",
    "Denmark_good_wind": "West Jutland",
    "Denmark_hybridization_wind_Norhede_Hjortmose": "Nørhede",
    "Denmark_hybridization_solar_Langelinie": "Lolland",
    "Aalesund": "Ålesund",
    "Bodo": "Bodø",
    "Liepaja": "Liepāja",
    "Linkoping": "Linköping",
    "Marijampole": "Marijampolė",
    "Munster": "Münster",
    "Ostersund": "Östersund",
    "Tonsberg": "Tønsberg",
}
# Two are at sea, two repeat another site, and Vordingborg's file holds the weather of Stavanger.
LEFT_OUT = ("Denmark_offshore", "HKN", "Denmark_good_wind_BM", "France_good_wind_MeOH", "Vordingborg")


def site_table(examples: Path, name: str, site: pd.Series) -> pd.DataFrame:
    hours = pd.read_csv(examples / site["input_ts_fn"], index_col=0, parse_dates=True)
    ghi, following = hours["ghi"], hours["ghi"].shift(-1, fill_value=0)
    # A table's stamp starts its hour. Some files' stamps end it, and the others' lie in its middle.
    noon = (ghi * ghi.index.hour).sum() / ghi.sum() + site["longitude"] / 15
    columns = {
        "site": NAMES.get(name, name),
        "lat": round(site["latitude"], 3),
        "lon": round(site["longitude"], 3),
        "wind speed 100 m (m/s)": hours["WS_100"].round(2),
        "ghi (W/m2)": (following if noon > 12.25 else (ghi + following) / 2).round().astype(int),
        "air temperature (K)": hours["temp_air_1"].round(1),
    }
    return pd.DataFrame(columns)


def write(table: pd.DataFrame, stem: str) -> None:
    text = table.to_csv(index_label="time", date_format="%Y-%m-%dT%H:%MZ", lineterminator="\n")
    with ZipFile(DATA / f"{stem}.zip", "w") as archive:
        archive.writestr(ZipInfo(f"{stem}.csv"), text, ZIP_DEFLATED)


def build(package: Path) -> None:
    examples = package / "hydesign" / "examples"
    sites = pd.read_csv(examples / "examples_sites.csv", sep=";", index_col="name").drop(list(LEFT_OUT))
    tables = {
        name: site_table(examples, name, site) for name, site in sites.query("case == 'Europe'").iterrows()
    }
    write(tables["France_good_wind"], "normandy_2012")
    write(pd.concat(tables.values()), "europe_2012")
    copyfile(package / "hydesign-1.7.0.dist-info/licenses/LICENSE", DATA / "hydesign-LICENSE.txt")


if __name__ == "__main__":
    build(Path(sys.argv[1]))

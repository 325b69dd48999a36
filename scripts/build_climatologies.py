"""Build the demo's world climatologies in pipeline/data from two published packages.

Usage: python scripts/build_climatologies.py   (on Debian, with a Python that has pip, xarray and netCDF4)
"""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import xarray as xr

WIND_PACKAGE = "ferret-datasets"
SOLAR_PACKAGE = "gsee-climate-data==1.0.0"
DATA = Path(__file__).parents[1] / "pipeline" / "data"

AXES = {
    "month": {"long_name": "month of the year"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
}


def wind(package: Path) -> xr.Dataset:
    """The mean of each calendar month's mean u and v, on longitudes from -180."""
    navy = xr.load_dataset(package / "usr/share/ferret-vis/data/monthly_navy_winds.cdf")
    means = navy.groupby("TIME.month").mean().rename(FNOCY="lat", FNOCX="lon", UWND="u", VWND="v")
    means = means.assign_coords(lon=(means.lon + 180) % 360 - 180).sortby("lon")
    means.u.attrs = {"standard_name": "eastward_wind", "units": "m s-1"}
    means.v.attrs = {"standard_name": "northward_wind", "units": "m s-1"}
    means.attrs = {
        "title": "Monthly climatology of the mean wind vector, 1982-1992",
        "credit": "US Navy FNOC winds 1982-1992, from NOAA PMEL's Ferret data sets",
    }
    return means


def irradiance(package: Path) -> xr.Dataset:
    """The mean of each month's histogram of daily irradiance; NaN where there is none, over the oceans."""
    with np.load(next(package.glob("gsee_climate_data/data/*.npz"))) as archive:
        values, weights = archive["xk"].astype(float), archive["pk"].astype(float)
        axes = {name: archive[name] for name in ("lat", "lon", "month")}
    total = np.nansum(weights, axis=-1)
    mean = np.nansum(values * weights, axis=-1) / np.where(total > 0, total, np.nan)
    polar_night = (values == 0).all(axis=-1) & (total > 0).any(axis=-1, keepdims=True)  # has no weights
    ghi = xr.DataArray(np.where(polar_night, 0, np.maximum(mean, 0)), axes).transpose("month", "lat", "lon")
    ghi.attrs = {"standard_name": "surface_downwelling_shortwave_flux_in_air", "units": "W m-2"}
    about = {
        "title": "Monthly climatology of global horizontal irradiance, 2011-2015",
        "credit": "NASA MERRA-2 irradiance 2011-2015, from GSEE (Pfenninger and Staffell 2016)",
    }
    return xr.Dataset({"ghi": ghi}, attrs=about)


def write(climatology: xr.Dataset, name: str, precision: float) -> None:
    """Write it compressed, rounded to a power of two so that it compresses well."""
    rounded = climatology.drop_encoding().assign_attrs(Conventions="CF-1.8")
    for variable in rounded.data_vars.values():
        variable.values = (np.round(variable.values / precision) * precision).astype(np.float32)
        variable.encoding = {"zlib": True, "complevel": 9, "shuffle": True}
    for axis, attributes in AXES.items():
        rounded[axis].attrs = attributes
        rounded[axis].encoding = {"_FillValue": None}
    rounded.to_netcdf(DATA / name)


def build(ferret: Path, gsee: Path) -> None:
    """Write the climatologies and their terms of use, from the unpacked packages."""
    write(wind(ferret), "world_wind.nc", 2**-8)
    write(irradiance(gsee), "world_ghi.nc", 2**-6)
    paragraphs = (ferret / "usr/share/doc/ferret-datasets/copyright").read_text().split("\n\n")
    agreement = [text for text in paragraphs if "Ferret License Agreement" in text]
    (DATA / "world_wind-LICENSE.txt").write_text("\n\n".join(agreement) + "\n")
    terms = [next(gsee.glob(f"gsee_climate_data-*/licenses/{name}")) for name in ("NOTICE", "LICENSE")]
    (DATA / "world_ghi-LICENSE.txt").write_text("\n\n".join(path.read_text() for path in terms))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["apt-get", "download", WIND_PACKAGE], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "--extract", next(folder.glob("*.deb")), folder / "ferret"], check=True)
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        subprocess.run([*pip, "--dest", name, SOLAR_PACKAGE], check=True)
        with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
            wheel.extractall(folder / "gsee")
        build(folder / "ferret", folder / "gsee")


if __name__ == "__main__":
    main()

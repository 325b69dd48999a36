import netCDF4
import numpy as np
import pytest
import rasterio


@pytest.fixture(scope="session")
def write_nc():
    """Writes {name: (values, attributes)} as they are, on a grid of 2 x 3 cells.

    One value for each stamp fills that step's map.
    """

    def write(path, variables, times, *, since="hours since 2020-01-01", attrs=None, **options):
        order, lon = options.get("order", ("time", "lat", "lon")), options.get("lon", [10, 10.25, 10.5])
        axes = {"time": times, "lat": options.get("lat", [50, 49.75]), "lon": lon}
        with netCDF4.Dataset(path, "w", format=options.get("format", "NETCDF4")) as file:
            file.setncatts(attrs or {})
            for name, values in axes.items():
                file.createDimension(name, None if name == options.get("unlimited") else len(values))
                file.createVariable(name, "f8", (name,))[:] = values
            file["time"].setncatts({"units": since, **options.get("time_attrs", {})})
            if "bounds" in options:
                file.createDimension("nv", 2)
                file.createVariable("time_bnds", "f8", ("time", "nv"))[:] = options["bounds"]
            for name, (values, own) in variables.items():
                values = np.asarray(values, getattr(values, "dtype", "f4"))
                values = values if values.ndim == 3 else values.reshape(-1, 1, 1)
                values = np.broadcast_to(values, [len(axis) for axis in axes.values()])
                variable = file.createVariable(name, values.dtype, order, fill_value=own.get("_FillValue"))
                variable.set_auto_maskandscale(False)
                variable.setncatts({key: value for key, value in own.items() if key != "_FillValue"})
                variable[:] = values.transpose([list(axes).index(dim) for dim in order])
        return path

    return write


@pytest.fixture(scope="session")
def write_tif():
    """Writes a band of 2 x 3 cells for each value; the north-west corner is at 10 E, 50 N."""

    def write(path, values, descriptions=(), units="W/m2", crs="EPSG:4326", shape=(2, 3), nodata=None):
        bands = np.float32(values).reshape(-1, 1, 1) * np.ones(shape, "f4")
        profile = {"count": len(bands), "height": shape[0], "width": shape[1], "dtype": "float32"}
        place = {"crs": crs, "transform": rasterio.Affine(0.5, 0, 10, 0, -0.5, 50)}
        with rasterio.open(path, "w", driver="GTiff", nodata=nodata, **profile, **place) as file:
            file.units = [units] * len(bands)
            for band, text in enumerate(descriptions, 1):
                file.set_band_description(band, text)
            file.write(bands)
        return path

    return write

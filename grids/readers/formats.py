"""A file to its fields, by what it contains and not by its suffix."""

from pathlib import Path

from complemap.grids.errors import InputError
from complemap.grids.field import Field
from complemap.grids.readers import archives, cf, classic, geotiff, grib, netcdf, zarrstore
from complemap.grids.readers.paths import is_zarr
from complemap.grids.storage import damaged

HDF5 = b"\x89HDF"
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
ZIP = (b"PK\3\4", b"PK\5\6")


def read_fields(path: Path) -> list[Field]:
    """Read the header of a file, a zip or a Zarr store, and give a field for each gridded variable."""
    path = Path(path).absolute()
    if is_zarr(path):
        return cf.fields(zarrstore.read_header(path))
    if _magic(path) in ZIP:
        return archives.read_fields(path, _read_file)
    return _read_file(path)


def _read_file(path: Path) -> list[Field]:
    magic = _magic(path)
    if magic == b"GRIB":
        return grib.read_fields(path)
    if magic in TIFF or magic.lower() == b"ncol":
        return [geotiff.read_field(path)]
    if magic.startswith(b"CDF"):
        classic.check_length(path)
    elif magic != HDF5:
        raise InputError(
            f"{path}: this is not a NetCDF, Zarr or GeoTIFF file, nor GRIB, an ESRI ASCII grid or a zip. "
            "If it is a table, end its name in .csv; if it should be one of those, download it again."
        )
    with netcdf.open_header(path) as header:
        return cf.fields(header)


def _magic(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(magic) < 4:
        raise damaged(path, f"it has {len(magic)} bytes")
    return magic

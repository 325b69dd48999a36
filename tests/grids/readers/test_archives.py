import pickle
import shutil
import zipfile

import pytest
from numpy.testing import assert_allclose

from complemap.grids.errors import InputError
from complemap.grids.readers import archives, close_files, describe, expand, find_sources, read_source

WATTS = {"units": "W m-2"}


@pytest.fixture
def download(tmp_path, write_nc):
    """A zip named .nc, alone in its folder, whose two members have one name."""
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/download.nc", "w") as archive:
        for folder, hours in (("late", [2, 3]), ("../early", [0, 1])):
            archive.write(write_nc(tmp_path / "a.nc", {"ghi": (hours, WATTS)}, hours), f"{folder}/data.nc")
        archive.writestr("README.txt", "words")
        archive.writestr("__MACOSX/._data.nc", "fork")
    return tmp_path / "in/download.nc"


def test_members_are_joined_and_nothing_is_written_beside_the_zip(download):
    cube = read_source([download], None)["ghi"]
    assert_allclose(cube.data[:, 0, 0], [0, 1, 2, 3])
    assert list(cube.files) == list(download.parent.iterdir()) == find_sources([download])["solar"]
    assert describe(download)["steps"] == 4


def test_a_worker_without_the_copy_unpacks_its_own(download, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLEMAP_UNZIP_DIR", str(tmp_path / "cache"))
    sent = pickle.dumps(read_source([download], None)["ghi"].data)
    close_files()
    shutil.rmtree(tmp_path / "cache")
    assert_allclose(pickle.loads(sent)[:, 0, 0], [0, 1, 2, 3])


def test_a_folder_gives_only_zips_of_grids(download):
    zipped = download.rename(download.with_suffix(".zip"))
    with zipfile.ZipFile(other := download.with_name("region.zip"), "w") as archive:
        archive.writestr("region.shp", "shapes")
    assert expand([download.parent], download.parent) == [zipped]
    with pytest.raises(InputError, match="holds no NetCDF"):
        read_source([other], None)


def test_a_cut_zip_is_refused(download):
    download.write_bytes(download.read_bytes()[:-200])
    with pytest.raises(InputError, match="truncated"):
        read_source([download], None)


def test_a_zip_that_swells_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "ALWAYS_UNPACKED", 1000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.nc", bytes(10**6))
    with pytest.raises(InputError, match="would grow"):
        read_source([tmp_path / "a.zip"], None)

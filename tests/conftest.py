import os
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from long_runs import cut_up

settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quick")

DATA = Path(os.environ.get("COMPLEMAP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "data" in item.fixturenames:
            item.add_marker(pytest.mark.realdata)


@pytest.fixture(scope="session", autouse=True)
def unzip_dir(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COMPLEMAP_UNZIP_DIR", str(folder := tmp_path_factory.mktemp("unzipped")))
        yield folder


@pytest.fixture(scope="session", autouse=True)
def offline(tmp_path_factory):
    """No test reaches a live service, or the user's cache."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COMPLEMAP_POWER_URL", url)
        patch.setenv("COMPLEMAP_POWER_ZARR_URL", url)
        patch.setenv("COMPLEMAP_ERA5_OPEN_URL", url)
        for layer in ("GWA", "COPERNICUS", "WORLDCOVER", "HYDROSHEDS"):
            patch.setenv(f"COMPLEMAP_{layer}_URL", url)
        patch.setenv("CDSAPI_URL", url)
        patch.setenv("ECMWF_DATASTORES_URL", url)
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield url


@pytest.fixture(scope="session")
def data():
    """The folder of providers' files. A test that asks for it is marked `realdata`."""
    if not DATA.is_dir():
        reason = f"no real data at {DATA}: set COMPLEMAP_TEST_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return DATA.resolve()


@pytest.fixture
def small_pieces():
    with cut_up():
        yield

"""The command that shows and clears the cache of downloads."""

import pytest
from studies import command

OTHERS = {"thesis.txt", "mine/era5/wind.nc"}
POWER, ERA5 = {"power/tiles/a.json", "power/b.nc"}, {"era5/c.nc", "era5/.jobs-1/d.reply"}


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path))
    for name in OTHERS | POWER | ERA5:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(bytes(1_000_000))
    return tmp_path


def left(root):
    return {name for name in OTHERS | POWER | ERA5 if (root / name).exists()}


def said(capsys):
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_each_service_is_shown(root, capsys):
    assert command("cache") == 0
    lines = ["power 2 files, 2 MB", "era5 1 file, 2 MB", "In all: 3 files, 4 MB"]
    assert said(capsys) == [f"Downloads are kept in {root}", *lines]
    assert left(root) == OTHERS | POWER | ERA5


def test_only_the_services_named_are_cleared(root, capsys):
    assert command("cache", "--clear", "era5", "gwa") == 0
    assert (said(capsys)[-1], left(root)) == ("Freed: 1 file, 2 MB", OTHERS | POWER)
    assert command("cache", "--clear") == 0
    assert (said(capsys)[-1], left(root)) == ("Freed: 2 files, 2 MB", OTHERS)


@pytest.mark.parametrize("name", ["mine", "..", "", "power/../mine"])
def test_an_unknown_service_is_refused_before_anything_goes(root, capsys, name):
    assert command("cache", "--clear", "power", name) == 2
    assert f'no service "{name}"' in capsys.readouterr().err
    assert left(root) == OTHERS | POWER | ERA5


def test_links_are_not_followed(root, capsys):
    for link in ("gwa", "power/folder", "power/tiles/folder"):
        (root / link).symlink_to(root / "mine", target_is_directory=True)
    (root / "era5/.file").symlink_to(root / "thesis.txt")
    assert command("cache", "--clear") == 0
    assert said(capsys)[-2].startswith("gwa a link to")
    assert left(root) == OTHERS
    assert not [*(root / "power").iterdir(), *(root / "era5").iterdir()]


def test_no_cache_is_made_by_asking(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path / "none"))
    assert command("cache", "--clear") == 0
    assert said(capsys)[-1] == "Freed: 0 files, 0 MB"
    assert not (tmp_path / "none").exists()

"""The keys of a study that name a static layer, and the study with files in their place."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import rasterio

from complemap.grids import readers
from complemap.grids.errors import InputError
from complemap.grids.fetch.layers import gwa, worldcover
from complemap.grids.geo.crs import LONLAT
from complemap.grids.kinds import SOURCE_KINDS
from complemap.study.schema import ExcludeTable, SitingTable, SourceTable, Study

NAMES = {
    "atlas": "gwa",
    "land_cover": "worldcover",
    "flow_directions": "hydrosheds",
    "elevation": "copernicus",
    "exclude": "worldcover",
}
FILES = {"worldcover": "WorldCover.tif", "hydrosheds": "HydroSHEDS.tif", "copernicus": "Copernicus_DEM.tif"}


@dataclass(frozen=True)
class Need:
    source: str | None  # None under [siting]
    key: str
    height: float | None = None  # of an atlas
    buffer_km: float = 0

    @property
    def layer(self) -> str:
        return NAMES[self.key]

    @property
    def file_name(self) -> str:
        return gwa.file_name(self.height) if self.height else FILES[self.layer]

    @property
    def label(self) -> str:
        return f"{self.source or 'siting'}.{self.key}"


def find_needs(study: Study, base: Path) -> list[Need]:
    """List the layers that a study names, and check their keys. A file of the same name is no layer."""
    needs = [
        Need(name, key, _atlas_height(name, table) if key == "atlas" else None)
        for name, table in study.sources.items()
        for key in ("atlas", "land_cover", "flow_directions")
        if _names_layer(key, getattr(table, key), base)
    ]
    return needs + (list(_siting_needs(study.siting, base)) if study.siting else [])


def _names_layer(key: str, value: str | None, base: Path) -> bool:
    path = base / str(value)
    return value == NAMES[key] and not (
        path.is_file() or any(path.glob(".z*")) or (path / "zarr.json").exists()
    )


def _siting_needs(keys: SitingTable, base: Path) -> Iterator[Need]:
    if rules := [each for each in keys.exclude if _names_layer("exclude", each.file, base)]:
        for rule in rules:
            _require_classes(rule)
        yield Need(None, "exclude", buffer_km=max(rule.buffer_km for rule in rules))
    if _names_layer("elevation", keys.elevation, base):
        yield Need(None, "elevation")


def _atlas_height(name: str, table: SourceTable) -> float:
    """Give the height that is asked for, or else the atlas's nearest to the hub."""
    where = f"under [sources.{name}]"
    if (table.kind or name.lower()) == "solar" or table.model in SOURCE_KINDS["solar"].models:
        raise InputError(f'atlas = "gwa" {where} is an atlas of wind. Give a raster of irradiation (GHI).')
    if table.atlas_height not in (None, *gwa.HEIGHTS):
        raise InputError(
            f"atlas_height = {table.atlas_height:g} {where} is no height of the {gwa.TITLE}. "
            f"Use one of {', '.join(map(str, gwa.HEIGHTS))}, or remove it."
        )
    return table.atlas_height or min(gwa.HEIGHTS, key=lambda height: abs(height - table.hub_height))


def _require_classes(rule: ExcludeTable) -> None:
    legend = ", ".join(f"{code} ({words})" for code, words in worldcover.LEGEND.items())
    if not rule.classes or rule.layer or (rule.above, rule.below) != (None, None):
        raise InputError(
            '"worldcover" in exclude under [siting] takes classes, and perhaps buffer_km, as in '
            f'{{ file = "worldcover", classes = [50, 80] }}. Its classes are {legend}.'
        )
    if odd := [code for code in rule.classes if code not in worldcover.LEGEND]:
        raise InputError(f"exclude under [siting]: {worldcover.TITLE} has no class {odd[0]}. Use {legend}.")


def with_files(study: Study, files: Mapping[Need, Path]) -> Study:
    """Put a file in the place of each layer's name."""
    sources, siting = dict(study.sources), study.siting
    for need, path in files.items():
        if need.source:
            height = {"atlas_height": need.height} if need.height else {}
            sources[need.source] = sources[need.source].model_copy(update={need.key: str(path), **height})
        elif siting and need.key == "exclude":
            rules = [
                rule.model_copy(update={"file": str(path)}) if rule.file == need.layer else rule
                for rule in siting.exclude
            ]
            siting = siting.model_copy(update={"exclude": rules})
        elif siting:
            siting = siting.model_copy(update={need.key: str(path)})
    return study.model_copy(update={"sources": sources, "siting": siting})


@contextmanager
def stand_ins(needs: list[Need]) -> Iterator[dict[Need, Path]]:
    """Give an empty raster of the world for each layer, with which a study is checked before a download."""
    affine = rasterio.Affine(0.0025, 0, -180, 0, -0.0025, 90)
    layout = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True, "compress": "deflate"}
    with TemporaryDirectory() as folder:
        files = {need: Path(folder, need.file_name) for need in needs}
        for path in set(files.values()):
            rasterio.open(path, "w", "GTiff", 144_000, 72_000, 1, LONLAT, affine, "uint8", **layout).close()
        try:
            yield files
        finally:
            readers.close_files()

"""GeoPackages that older GIS programs open too."""

from pathlib import Path

from geopandas import GeoDataFrame

MOST_FIELDS = 1990  # SQLite allows a table 2,000 columns


def write_geopackage(table: GeoDataFrame, path: Path, naming: int = 1) -> None:
    """A layer named as the file. Too many fields go on in NAME_2, after the first `naming` again."""
    fields = [name for name in table.columns if name != "geometry"]
    first, rest, room = fields[:naming], fields[naming:], MOST_FIELDS - naming
    for part, start in enumerate(range(0, max(len(rest), 1), room), start=1):
        layer = path.stem + f"_{part}" * (part > 1)
        table[[*first, *rest[start : start + room], "geometry"]].to_file(path, layer=layer, VERSION="1.2")

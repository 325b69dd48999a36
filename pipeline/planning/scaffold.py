"""A study for some files: the one that `run FILE...` runs, and the file that `init` writes."""

import glob
import json
import os
import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

from complemap.grids import readers
from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.grids.geo.regions import find_region
from complemap.grids.kinds import GRID_KEYS
from complemap.grids.rivers.drainage import looks_like_directions
from complemap.grids.tables import find_table_sources
from complemap.sources.atlases import atlas_kind, height_in
from complemap.sources.opening import bind_source, open_cubes, tables_among
from complemap.study.schema import SourceTable

_HEADER = """\
# A complemap study. A line that begins with # is off; it shows a default or an example.
# Paths are relative to this file.

# title = "My study"
{region}
# period = ["2011-01", "2015-12"]  # default: the time that the sources share
# grid = 0.25                 # a source's name, a cell size or a template raster; default: the finest source
"""
_REGION = '# region = "Kenya"            # a country or state, [west, south, east, north], or a vector file'
_KEYS = {
    "wind": """\
model = "turbine"             # or power_density
hub_height = 100
losses = 0.15                 # wakes, downtime and cables; without it, output is gross
# shear = "two_heights"       # from the files' own two heights, in place of the log law
# turbine = "iec_class_2"     # see `complemap turbines`; or { rotor_m = 82, rating_kw = 2050 }, or a CSV file
# calibrate = "plants.csv"    # metered plants, a raster of capacity factors, or one such as 0.29
# roughness = 0.03            # metres, a terrain such as "forest", or a raster; default: the files' own
# land_cover = "cover.tif"    # ESA CCI or CORINE classes, in place of roughness
# atlas = "wind-speed_100m.tif"  # a fine long-term mean to scale the speeds to
# height = 10                 # of the measured speed, where the files do not say""",
    "solar": """\
model = "pv"                  # or irradiance: W/m2 on the tilted plane
losses = 0.10                 # inverters, dirt, cables and downtime; without it, output is gross
# tracking = "single_axis"    # in place of tilt and azimuth, with hourly files
# atlas = "GHI.tif"           # a fine long-term mean to scale the irradiance to
# tilt = 30                   # default: the latitude, within 10 to 40
# azimuth = 180               # clockwise from north; default: facing the equator
# albedo = 0.2
# sky = "isotropic"           # or hdkr""",
    "hydro": """\
model = "run_of_river"        # or flow: output proportional to flow
# flow_directions = "d8.tif"  # turns runoff into rivers; without it, runoff is nothing to build on
# head = 20                   # metres of fall, for output in MW
# exceedance = 0.25           # the plant is built for the flow that is exceeded this share of the time""",
}
_TABLE_KEYS = """\
# columns = ["Plant A"]       # the columns to read; default: those that are recognised
# coordinates = [-51.2, -30.1]  # longitude and latitude, or { "Plant A" = [-51.2, -30.1] }
# clock = "UTC"               # the time zone, where the table does not say
# fill_gaps = false"""
_FOOTER = """\
# Any source also takes variable, units and stamp (instant, start, centre or end), where its files do not say.

[analysis]
# indices = ["borba", "pianezzola"]  # or "all"; `complemap indices` lists them
# scales = ["daily", "annual_cycle"] # default: those that the data allows
weights = "equal_energy"      # or "none", or capacities: { wind = 100, solar = 50 }
timezone = "solar"            # where days begin: each cell's solar time, "UTC", or a zone
min_coverage = 0.8            # a cell with a smaller share of its steps is nodata

# [plant]                     # with hourly files: the least-cost plant in every cell
# load = 10                   # steady MW; each source takes capex (for each kW), life, upkeep and max_mw
# served = 0.9                # the share of the load's energy to meet

# [siting]                    # a list of the best sites; by cost, with [plant]
# min_area_km2 = 5            # the free land that a cell must have, once exclusions are taken out
# exclude = ["parks.gpkg"]

[output]
maps = true                   # false: no figures and no report
"""
_CELL_SIZES, _MOST_CELLS = (0.025, 0.05, 0.1, 0.25, 0.5), 10_000
_OPEN_STUDY = """\
# A complemap study of open data, which its first run downloads. No account is needed.
# A line that begins with # is off; it shows a default or an example. Paths are relative to this file.

# title = "My study"
{region}
period = ["2020", "2020"]     # more years take longer, and show how sure the ranks are
grid = {grid:<22} # the cells' size in degrees

[sources.wind]
provider = "power"            # NASA POWER
level = "hourly"
hub_height = 100
losses = 0.15                 # wakes, downtime and cables
atlas = "gwa"                 # scales the speeds to the Global Wind Atlas
# land_cover = "worldcover"   # roughness, for use without the atlas, which allows for it already
# turbine = "iec_class_2"     # see `complemap turbines`
# capex = 1400                # for each kW; each source also takes life, upkeep and max_mw

[sources.solar]
provider = "power"
level = "hourly"
losses = 0.10                 # inverters, dirt, cables and downtime
# tracking = "single_axis"
# atlas = "GHI.tif"           # a file from the Global Solar Atlas

[plant]                       # the least-cost plant in every cell
load = 10                     # steady MW
served = 0.9                  # the share of the load's energy to meet

[siting]                      # the best sites, by cost
count = 10
spacing_km = 25
min_area_km2 = {km2}              # the free land that a cell must have
max_slope = 15                # degrees
elevation = "copernicus"
exclude = [
    # Built-up land, snow and ice, water, wetland and mangroves. 10 is tree cover, and 40 cropland.
    {{ file = "worldcover", classes = [50, 70, 80, 90, 95] }},
    # "parks.gpkg",           # protected areas are not excluded unless you give them
]
# near = {{ file = "power_lines.gpkg", within_km = 30 }}
"""


def study_of(
    patterns: Sequence[str], region: str | None, routing: bool = False
) -> tuple[dict[str, Any], list[str]]:
    """Make a study of some files, and notes on those that it leaves out. `routing` takes flow directions."""
    paths = readers.expand(patterns, Path.cwd())
    found = _find_sources(paths)
    if not found:
        raise InputError(
            f"{paths[0]}{' and the other files' * (len(paths) > 1)}: no series of wind, "
            "irradiance or flow was "
            "recognised. `complemap inspect` says what is there; a study file can name the "
            "variable and its kind."
        )
    sources: dict[str, dict[str, Any]] = {
        name: {"files": files, "kind": name.removesuffix("_table")} for name, files in found.items()
    }
    used, named = (
        {path for files in found.values() for path in files},
        {Path(each).resolve() for each in patterns},
    )
    reasons: dict[str, list[str]] = {}
    for path in paths:
        if path in used:
            continue
        if _holds_directions(path):
            reason = _as_directions(path, sources.get("hydro"), routing)
        else:
            reason = _as_atlas(path, sources, path in named)
        if reason:
            reasons.setdefault(reason, []).append(path.name)
    notes = [f"Not used, as {reason}: {', '.join(names)}" for reason, names in reasons.items()]
    return {"region": parse_region(region), "sources": sources}, notes


def with_plant(study: dict[str, Any]) -> dict[str, Any]:
    """Ask a study that has no file for a plant and its sites. Nothing tells the size of its rivers."""
    sources = {
        name: keys | ({"max_mw": 0} if keys.get("kind", name) == "hydro" else {})
        for name, keys in study["sources"].items()
    }
    return study | {"sources": sources, "plant": {}, "siting": {}}


def _holds_directions(path: Path) -> bool:
    try:
        return not tables_among([path]) and looks_like_directions(readers.read_map(path))
    except InputError:
        return False


def _as_directions(path: Path, hydro: dict[str, Any] | None, routing: bool) -> str:
    """Make a raster the flow directions of a grid of runoff, or say why it is not used."""
    if hydro is None or tables_among(hydro["files"]):
        return "flow directions route a grid of runoff, and there is none"
    if not routing or "flow_directions" in hydro:
        return "flow_directions is a key of a study file, which `complemap init` writes for one raster"
    hydro["flow_directions"] = path
    return ""


def _as_atlas(path: Path, sources: dict[str, dict[str, Any]], named: bool) -> str:
    """Make a raster the atlas of its source, if it plainly is that. Otherwise say why it is not used."""
    if (kind := atlas_kind(path)) is None:
        return "they hold no series of wind, irradiance or flow"
    source = sources.get(kind)
    if source is None or tables_among(source["files"]):
        return f"an atlas scales a gridded series of {kind}, and there is none"
    keys = f"under [sources.{kind}] in a study file, which `complemap init` writes"
    if kind == "wind" and height_in(path) is None:
        return f"an atlas of wind needs its height; set atlas and atlas_height {keys}"
    if not named or "atlas" in source:
        return f"only one atlas of {kind}, given by its own name, is used; set atlas {keys}"
    source["atlas"] = path
    return ""


def _find_sources(paths: list[Path]) -> dict[str, list[Path]]:
    """Find each source's files, under its kind's name, with "_table" added where grids hold that kind too."""
    tables = tables_among(paths)
    grids = [path for path in paths if path not in set(tables)] if tables else paths
    found: dict[str, list[Path]] = {}
    if grids:
        found |= {str(kind): files for kind, files in readers.find_sources(grids).items()}
    if tables:
        found |= {
            kind + "_table" * (kind in found): files for kind, files in find_table_sources(tables).items()
        }
    return found


def parse_region(text: str | None) -> str | list[float] | None:
    try:
        return [float(number) for number in re.split(r"[,\s]+", (text or "").strip("[] "))]
    except ValueError:
        return text


def write_study(patterns: Sequence[str], region: str | None, path: Path) -> list[str]:
    """Write a commented study file, and give notes on the files that it leaves out."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists already. Move it, or name another file with --out.")
    base = path.absolute().parent
    text, notes = (
        _text_for_files(patterns, region, base) if patterns else (_text_for_region(region, base), [])
    )
    base.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return notes


def _text_for_files(patterns: Sequence[str], region: str | None, base: Path) -> tuple[str, list[str]]:
    study, notes = study_of(patterns, region, routing=True)
    tables = [_source_table(name, base, **keys) for name, keys in study["sources"].items()]
    header = _HEADER.format(region=_region_line(study["region"], base) if study["region"] else _REGION)
    return "\n".join([header, *tables, _FOOTER]), notes


def _text_for_region(region: str | None, base: Path) -> str:
    """Write a siting study of open data, on the finest round cells of which the region has few enough."""
    if not (area := parse_region(region)):
        raise InputError("init needs data files, or --region for a study that downloads its data.")
    degrees = find_region(area, Path.cwd()).geometry.area
    grid = next((size for size in _CELL_SIZES if degrees / size**2 <= _MOST_CELLS), _CELL_SIZES[-1])
    return _OPEN_STUDY.format(region=_region_line(area, base), grid=grid, km2=1 if grid < 0.1 else 5)


def _region_line(area: str | list[float], base: Path) -> str:
    is_file = isinstance(area, str) and Path(area).exists()
    return f"region = {_toml(_relative(Path(str(area)), base) if is_file else area)}"


def _source_table(name: str, base: Path, kind: Kind, files: list[Path], **rasters: Path) -> str:
    """Write a source's table, with the keys that we recommend for its files. `rasters` are by their keys."""
    chosen = {key: _toml(_relative(path, base)) for key, path in rasters.items()}
    unread = set(GRID_KEYS) if tables_among(files) else set()
    try:
        table = SourceTable(files=list(map(str, files)), kind=kind)
        cubes, network = open_cubes(name, table, base)
        main = bind_source(name, table, cubes, base, network).main
        remark = f"Reads {' and '.join(main.variables)}" + (f" of {main.product}." if main.product else ".")
        chosen |= {"shear": '"two_heights"'} if "shear" in cubes else {}
        unread |= {"flow_directions"} if main.quantity != "runoff" else set()
    except InputError as error:
        remark, main = f"TO DO: {error}", None
    comment = "\n".join(f"# {line}" for line in remark.splitlines())
    keys = []
    for line in _KEYS.get(kind, "").splitlines() if main is None or main.quantity != "power" else ():
        key = line.removeprefix("# ").partition(" ")[0]
        if key not in unread:
            keys.append(f"{key} = {chosen[key]}" if key in chosen else line)
    keys += [_TABLE_KEYS] * bool(tables_among(files))
    lines = [f"[sources.{name}]", comment, f"files = {_toml(_shortest(files, base))}"]
    return "\n".join([*lines, *[f'kind = "{kind}"'] * (name != kind), *keys, ""])


def _shortest(files: list[Path], base: Path) -> str | list[str]:
    """Name the files by one pattern, if there is one that finds them and no others."""
    names = [_relative(file, base) for file in files]
    if len(files) == 1:
        return names[0]
    shared = takewhile(
        lambda letters: len(set(letters)) == 1, zip(*(file.name for file in files), strict=False)
    )
    start = "".join(letters[0] for letters in shared).rstrip("0123456789")
    pattern = f"{glob.escape(start)}*{files[0].suffix}"
    if set(files[0].parent.glob(pattern)) == set(files):
        return str(Path(glob.escape(_relative(files[0].parent, base)), pattern).as_posix())
    return names


def _relative(path: Path, base: Path) -> str:
    """Spell a path relative to `base` if the two are near, so that the study can move with its data."""
    path, base = path.resolve(), base.resolve()
    if (path.is_relative_to(base.parent) and base.parent != base.parent.parent) or path.is_relative_to(base):
        return Path(os.path.relpath(path, base)).as_posix()
    return path.as_posix()


def _toml(value: Any) -> str:
    """Spell a value as TOML, whose strings and arrays are those of JSON."""
    return json.dumps(value, ensure_ascii=False, indent=4 if len(str(value)) > 90 else None)

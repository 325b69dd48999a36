"""The command line. Each command imports what it needs, so that help is instant."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from complemap import __version__
from complemap.grids.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Data files, folders or patterns.")]
Region = Annotated[
    str | None, typer.Option(metavar="R", help="A country or state, a vector file, or west,south,east,north.")
]
Plant = Annotated[
    bool,
    typer.Option("--plant", help="Size the least-cost plant in every cell, and list the cheapest sites."),
]
Level = Annotated[
    str | None, typer.Option(metavar="L", help="Of a download: monthly, climatology, daily or hourly.")
]
Years = Annotated[
    str | None,
    typer.Option(metavar="FIRST,LAST", help="Of a download: by default 2011,2020, or 2020 alone for hours."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"complemap {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    """Map how well wind, sun and rivers complement each other. Start with `complemap demo`."""


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = Path(
        "complemap-demo"
    ),
) -> None:
    """Run the bundled studies, offline."""
    from complemap.cli.demo import run_demo

    run_demo(out)


@app.command()
def run(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="STUDY.toml | FILE...", help="A study file, or data files.")
    ] = None,
    region: Region = None,
    provider: Annotated[
        str | None,
        typer.Option("--fetch", metavar="PROVIDER", help="Download the data: power, era5-open or era5."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results; by default out, beside the study."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A dask.distributed scheduler.")
    ] = None,
    memory: Annotated[
        str, typer.Option(metavar="SIZE", help="The memory budget, of each worker on a cluster.")
    ] = "2GB",
    plant: Plant = False,
    level: Level = None,
    period: Years = None,
) -> None:
    """Compute a study, and write its GeoTIFFs and maps."""
    from complemap.planning.scaffold import study_of, with_plant
    from complemap.runner import run_noting

    if provider and not files:
        from complemap.planning.fetching import study_from

        study = study_from(provider, region, level or ("hourly" if plant else None), period)
        run_noting(with_plant(study) if plant else study, out, scheduler, memory, progress=True)
        return
    if level or period:
        raise InputError("--level and --period are for --fetch. For files, set period in a study file.")
    if provider or not files:
        raise InputError("Give one of these: a study file, data files, or --fetch power with --region.")
    if any(file.lower().endswith(".toml") for file in files):
        if len(files) > 1 or region or plant:
            raise InputError("A study file stands alone. Put the data files, the region and [plant] in it.")
        run_noting(files[0], out, scheduler, memory, progress=True)
        return

    try:
        study, notes = study_of(files, region)
        run_noting(with_plant(study) if plant else study, out, scheduler, memory, progress=True, notes=notes)
    except InputError as error:
        if " under [" in str(error):
            error.args = (f"{error}\n`complemap init FILE...` writes a study file in which to set it.",)
        raise


@app.command()
def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[LAYER...]", help="Quantities or figures; by default all.")
    ] = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range", metavar="R", help="Repeatable. data, layer, fixed, LOW,HIGH or QUANTITY=LOW,HIGH."
        ),
    ] = None,
    region: Region = None,
    formats: Annotated[str, typer.Option("--format", metavar="F,G", help="png, pdf or svg.")] = "",
) -> None:
    """Draw a folder's maps, styles and report again, with another range, region or format."""
    from complemap.features.redrawing.command import redraw

    lines = redraw(folder, names or [], ranges or [], region, list(filter(None, formats.split(","))))
    print("\n".join(lines), file=sys.stderr)


@app.command()
def export(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="A study file.")],
    at: Annotated[
        list[str], typer.Option(metavar="LON,LAT", help="Repeatable. A place in the study's area.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The file to write.")],
    form: Annotated[str, typer.Option("--format", metavar="F", help="csv, pypsa or homer.")] = "csv",
    memory: Annotated[str, typer.Option(metavar="SIZE", help="The memory budget.")] = "2GB",
) -> None:
    """Write each source's output at some places, for pandas, PyPSA or HOMER."""
    from complemap.extraction import export_study

    print("\n".join(export_study(study, at, out, form, memory)), file=sys.stderr)


@app.command()
def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="A B [A2 B2 ...]", help="Folders of results, in pairs.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the changes.")],
) -> None:
    """Map B less A: two periods, data sets or designs, or several climate models."""
    from complemap.features.comparison.command import compare_folders

    print("\n".join(compare_folders(folders, out)), file=sys.stderr)


@app.command()
def fetch(
    provider: Annotated[
        str | None, typer.Argument(metavar="PROVIDER", help="power (NASA POWER), era5-open or era5.")
    ] = None,
    region: Region = None,
    level: Level = None,
    period: Years = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list the requests.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Try every service with a tiny request.")] = False,
) -> None:
    """Download a region's weather to the cache, and print the files' paths."""
    from complemap.planning.fetching import check_services, fetch_lines, study_from

    if check:
        results = []
        for name, works, words in check_services(provider):
            results.append(works)
            print(f"{name:<11} {'ok' if works else 'FAILED':<7} {words}", flush=True)
        raise typer.Exit(0 if all(results) else 2)
    if provider is None:
        raise InputError("Name a provider, as in `complemap fetch power --region Kenya`, or give --check.")
    for line in fetch_lines(study_from(provider, region, level, period), dry_run):
        print(line)


@app.command()
def init(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE...]", help="Data files, folders or patterns.")
    ] = None,
    region: Region = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The study file to write.")] = Path("study.toml"),
) -> None:
    """Write a commented study file for some data files, or with --region alone for open data."""
    from complemap.planning.scaffold import write_study

    for note in write_study(files or [], region, out):
        print(note, file=sys.stderr)
    print(f"Wrote {out}. Check it, then: complemap run {out}", file=sys.stderr)


@app.command()
def inspect(
    files: Files,
    as_json: Json = False,
    keys: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Repeatable. How to read a table, as for series."),
    ] = None,
) -> None:
    """Say what complemap understands of each file, and what a run would refuse or warn of."""
    from complemap.cli.inspection import inspect_file
    from complemap.cli.listings import description_text
    from complemap.features.series.options import parse_hints
    from complemap.grids import readers

    found = [inspect_file(path, parse_hints(keys or [])) for path in readers.expand(files, Path())]
    print(json.dumps(found, indent=1) if as_json else "\n\n".join(map(description_text, found)))


@app.command()
def series(
    tables: Annotated[
        list[Path], typer.Argument(metavar="TABLE...", help="CSV, xlsx, EPW, zip and the like.")
    ],
    columns: Annotated[
        str | None, typer.Option(metavar="A,B", help="The sources; by default all columns of numbers.")
    ] = None,
    groups: Annotated[
        list[str] | None,
        typer.Option(
            "--source",
            metavar="NAME=A,B",
            help="Repeatable. Columns as one source, with equal weight; * stands for any text. "
            "wind, solar or hydro alone takes all of that kind.",
        ),
    ] = None,
    measured: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Columns of plants' output, to check the others against."),
    ] = None,
    fill_gaps: Annotated[bool, typer.Option("--fill-gaps", help="Fill gaps by Rosa's rules.")] = False,
    index: Annotated[
        str | None, typer.Option(metavar="I,J|all", help="`complemap indices` lists them.")
    ] = None,
    scale: Annotated[
        str | None,
        typer.Option(
            metavar="S,T",
            help="native, hourly, daily, monthly, yearly, annual_cycle, annual_cycle_daily, diurnal_cycle.",
        ),
    ] = None,
    smooth: Annotated[int, typer.Option(metavar="N", help="A centred moving mean of N steps.")] = 1,
    weights: Annotated[
        str, typer.Option(metavar="W", help="equal_energy, none, or capacities: wind=100,solar=50.")
    ] = "equal_energy",
    by: Annotated[
        str | None, typer.Option(metavar="GROUP", help="A value for each month, season, year or day.")
    ] = None,
    anomalies: Annotated[bool, typer.Option("--anomalies", help="Remove the mean cycles first.")] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Where days begin; by default on the table's clock.")
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="FIRST,LAST", help="Years, months or days: 2011,2015-06.")
    ] = None,
    min_coverage: Annotated[
        float, typer.Option(metavar="X", help="The share of steps that must have values.")
    ] = 0.8,
    keys: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Repeatable. Another [analysis] key, kind.COLUMN=solar, units.COLUMN=MW, "
            "capacity.COLUMN=12.3 (MW), a source's key as in wind.hub_height=80, model=rosa, "
            "or how to read the tables: "
            "dates=dmy, decimal=comma, encoding=cp1250, time=COLUMN, clock=Europe/Berlin, stamp=end.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder for figures, their numbers and a quality report."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Compute indices for the columns of tables, and draw them."""
    from complemap.features.series.answer import Request, answer
    from complemap.features.series.output import json_text, table_text

    settings = {"smooth": smooth, "by": by, "anomalies": anomalies, "min_coverage": min_coverage}
    typed = (tables, columns, index, scale, weights, timezone, period, keys or [], settings)
    found = answer(Request(*typed, groups or [], measured or [], fill_gaps))
    print(json_text(found) if as_json else table_text(found), flush=True)
    for note in found.notes:
        print(f"Note: {note}", file=sys.stderr)
    if out:
        from complemap.features.series.files import write_files

        for note in write_files(found, out, tables):
            print(f"Note: {note}", file=sys.stderr)


@app.command()
def cache(
    services: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SERVICE...]", help="Such as power or era5; by default all."),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Delete the downloads.")] = False,
) -> None:
    """Show the cache of downloads, or clear it."""
    from complemap.cli.caching import cache_lines

    for line in cache_lines(services or [], clear):
        print(line)


@app.command()
def indices() -> None:
    """List the indices."""
    from complemap.cli.listings import print_indices

    print_indices()


@app.command()
def turbines(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD...]", help="A maker, a model, a rotor or a rating.")
    ] = None,
) -> None:
    """List the turbines that have a power curve, or those that match some words."""
    from complemap.cli.listings import print_turbines

    print_turbines(words or [])


@app.command()
def digitize(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A coloured map, such as a PNG or JPEG.")],
    bounds: Annotated[str, typer.Option(metavar="W,S,E,N", help="The map's outer edges, in its CRS.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new GeoTIFF, such as wind_DJF.tif.")],
    legend: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Lines such as #440154,3.5 or 68,1,84,3.5.")
    ] = None,
    ramp: Annotated[bool, typer.Option("--ramp", help="The CSV holds a ramp's stops, not classes.")] = False,
    bar: Annotated[
        str | None,
        typer.Option(
            metavar="L,T,R,B,FIRST,LAST",
            help="Instead of --legend: a colour bar's pixels, its left or bottom value, and its other.",
        ),
    ] = None,
    box: Annotated[
        str | None,
        typer.Option(metavar="L,T,R,B", help="The map's pixels, from the top left; by default all."),
    ] = None,
    crs: Annotated[str, typer.Option(metavar="CODE", help="The projection of the map.")] = "EPSG:4326",
    units: Annotated[str, typer.Option(metavar="U", help="Those of the legend, such as m/s.")] = "",
    tolerance: Annotated[
        float, typer.Option(metavar="X", help="How far in RGB a pixel may be from a legend colour.")
    ] = 20,
) -> None:
    """Turn a coloured map image into a GeoTIFF."""
    from complemap.features.digitize.command import Request, digitize

    report = digitize(Request(image, out, bounds, legend, ramp, bar, box, crs, units, tolerance))
    print("\n".join(report), file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 for bad input, 130 when interrupted and 1 for anything else."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows cannot take every name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app([argument for argument in arguments if argument != "--debug"], prog_name="complemap")
    except Exception as error:
        if "--debug" in arguments:
            raise
        if isinstance(error, InputError):
            message, status = str(error), 2
        elif isinstance(error, OSError) and error.filename:
            message, status = f"{error.filename}: {error.strerror}. Check the path and its permissions.", 2
        else:
            message, status = f"{type(error).__name__}: {error}\nRun again with --debug for the traceback.", 1
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(status)

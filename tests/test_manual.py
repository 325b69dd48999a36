"""The manual's commands and examples, run on small synthetic files with the names that it uses."""

import glob
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr
from studies import command

import complemap
from complemap.cli import app
from complemap.grids.synthetic import write_weather
from complemap.study import schema
from complemap.study.loading import parse_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These need a cluster, a service, a scanned map or minutes. Their own tests run them; here they are parsed.
ELSEWHERE = re.compile("--scheduler|fetch|digitize|demo|run kenya")
PROVIDERS = re.compile("INMET|BALANCO|Aportes")


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [(page.name, text) for page in PAGES for text in pattern.findall(page.read_text(encoding="utf-8"))]


def commands():
    lines = [line for _, text in blocks("sh") for line in text.replace("\\\n", " ").splitlines()]
    return [line for line in lines if line.startswith("complemap ")]


def run_line(line):
    words = shlex.split(line, comments=True)[1:]
    return command(*(found for word in words for found in sorted(glob.glob(word)) or [word]))  # noqa: PTH207


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    write_weather(folder / "data/weather.nc", bounds=(-53, -30, -52, -29), shape=(2, 3), hours=240)
    days = pd.date_range("2021", periods=730, name="time")
    table = pd.DataFrame(np.random.default_rng(0).random((730, 3)), days, ["wind", "solar", "hydro"])
    for name, columns in {
        "plants": table,
        "pv": table.solar,
        "wind": table.wind,
        "masts": table.wind,
    }.items():
        columns.to_csv(folder / f"{name}.csv")
    table.wind.rename("farm").to_csv(folder / "farm.csv")
    return folder, table


@pytest.fixture
def folder(files, monkeypatch):
    monkeypatch.chdir(files[0])
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    return files[0]


@pytest.mark.parametrize("line", commands())
def test_commands_parse(line):
    name, *words = shlex.split(line, comments=True)[1:]
    parsed = typer.main.get_command(app).commands[name].make_context(name, words)
    assert not parsed.args


def test_commands_and_python_examples_run_in_their_order(folder, files):
    lines = [line for line in commands() if not ELSEWHERE.search(line) and not PROVIDERS.search(line)]
    assert len(lines) > 5
    for line in lines:
        assert run_line(line) == 0, line
    table = files[1]
    dataset = xr.Dataset.from_dataframe(table)
    for page, text in blocks("python"):
        if "SLURM" not in text:
            exec(compile(text, page, "exec"), {"table": table, "dataset": dataset, **dataset})
    assert (folder / "out/report.html").is_file()
    assert (folder / "results/results.nc").is_file()


@pytest.mark.parametrize("line", [line for line in commands() if PROVIDERS.search(line)])
def test_commands_on_providers_tables(line, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = data / "tables"
    for path in [*tables.rglob("*.xlsx"), *sorted(tables.rglob("INMET*A82*"))[:2]]:
        Path(path.name).symlink_to(path)
    Path("river.csv").symlink_to(tables / "vazoes_C_88260000.csv")
    assert run_line(line) == 0


@pytest.mark.parametrize(("page", "text"), blocks("toml"))
def test_study_examples_are_valid(page, text):
    keys = tomllib.loads(text)
    study = parse_study({"sources": {"wind": {"files": "wind.nc"}}} | keys, page)
    assert set(keys) <= study.model_fields_set


def test_every_key_is_in_the_reference():
    text = (ROOT / "docs/study.md").read_text(encoding="utf-8")
    tables = [each for each in vars(schema).values() if isinstance(each, type(schema.Table))]
    keys = {key for table in tables if issubclass(table, schema.Table) for key in table.model_fields}
    assert {"title", "credit", "max_mwh", "buffer_km"} <= keys
    assert not [key for key in keys if not re.search(rf"`\[?{key}\b", text)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_index_lists_every_page_in_the_order_of_the_navigation():
    listed = re.findall(r"\]\(([\w-]+\.md)\)", (ROOT / "docs/index.md").read_text(encoding="utf-8"))
    navigation = re.findall(
        r": ([\w-]+\.md)$", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert ["index.md", *listed] == navigation
    assert sorted(navigation) == sorted(page.name for page in PAGES[1:])


def test_the_api_page_has_every_public_name():
    shown = re.findall(
        r"^::: complemap\.(\w+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert set(shown) == set(complemap.__all__)


def test_the_citation_has_this_version():
    assert f"version: {complemap.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")

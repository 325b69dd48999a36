"""A study from its TOML file, with errors that name the key."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from complemap.grids.errors import InputError, suggestion
from complemap.grids.kinds import COST_KEYS
from complemap.study import schema
from complemap.study.schema import SitingTable, Study, Table

_TABLES: dict[str, type[Table]] = {
    "sources": schema.SourceTable,
    "measured": schema.MeasuredTable,
    "analysis": schema.AnalysisTable,
    "plant": schema.PlantTable,
    "plant.battery": schema.BatteryTable,
    "siting": schema.SitingTable,
    "portfolio": schema.PortfolioTable,
    "zones": schema.ZonesTable,
    "stations": schema.StationsTable,
    "output": schema.OutputTable,
}
_INLINE: dict[str, type[Table]] = {
    "rank_by": schema.RankTable,
    "exclude": schema.ExcludeTable,
    "near": schema.NearTable,
    "candidates": schema.FileTable,
}
_BY_NAME = ("sources", "measured")  # these hold a table for each source
_SHAPEFILE = (".dbf", ".prj", ".shx")


def read_study(path: Path) -> Study:
    if not path.is_file():
        raise InputError(f"{path}: there is no such study file. `complemap init FILE...` writes one.")
    text = _decoded(path)
    try:
        return parse_study(tomllib.loads(text), str(path))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise InputError(
            f"{path} is not valid TOML: {error}.\n    {line.strip()[:100]}\n{_syntax_fix(line)}"
        ) from None


def _decoded(path: Path) -> str:
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save the study file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text. Save the study file as UTF-8.")
    return re.sub("\r\n?", "\n", text)


def _syntax_fix(line: str) -> str:
    if "\\" in line:
        return "Write a Windows path with forward slashes, or in single quotes."
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return "Replace the curly quotes with straight ones."
    if "\u00a0" in line:
        return "Replace the no-break space with a plain one."
    return "Text goes in quotes, numbers take a decimal point, and each key stands once."


def parse_study(content: Mapping[str, Any], origin: str = "The study") -> Study:
    try:
        return Study.model_validate(content)
    except ValidationError as error:
        problems: dict[tuple[Any, ...], list[Any]] = {}
        for problem in error.errors():
            problems.setdefault(_key_of(problem["loc"]), []).append(problem)
        # An unknown key is often the missing one, misspelt.
        key = min(problems, key=lambda key: problems[key][0]["type"] != "extra_forbidden")
        raise InputError(f"{origin}: {_message(key, problems[key], content)}") from None


def _key_of(location: tuple[Any, ...]) -> tuple[Any, ...]:
    """Cut a location off at the key, without list positions and the names of a union's members."""
    nested = location[0] in _BY_NAME or location[:2] == ("plant", "battery")
    return location[: 3 if nested else 2 if location[0] in _TABLES else 1]


def _message(location: tuple[Any, ...], problems: list[Any], content: Any) -> str:
    *table, key = location
    where = f" under [{'.'.join(table)}]" if table else ""
    if table == ["siting"] and key in _INLINE and len(problems[0]["loc"]) > 2:
        return _inline_message(key, problems)
    if problems[0]["type"] == "extra_forbidden":
        home = (_TABLES.get(".".join(table)) or _TABLES[table[0]]) if table else Study
        return f'unknown key "{key}"{where}.{_hint(key, home)}'
    if location == ("sources",):
        return 'there are no sources. Add a table such as [sources.wind], with files = "...", for each.'
    if problems[0]["type"] == "missing" and problems[0]["loc"] == location:
        return f'the key "{key}" is missing{where}. Add it.'
    if table == ["measured"] and problems[0]["type"] == "model_type":
        return f"{key}{where} belongs in a table with a source's name, such as [measured.wind]."
    if problems[0]["type"] == "model_type":
        return (
            f"{key}{where} should be a table. Write [{'.'.join(location)}] on a line of its own, "
            "with its keys below."
        )
    if not table and key in _TABLES and problems[0]["type"] == "value_error":
        return f"under [{key}], {_expected(key, problems)}"
    for name in location:
        content = content[name]
    shown = json.dumps(content, default=str, ensure_ascii=False)[:80]
    return f"{key} = {shown}{where} is not valid: {_expected(key, problems)}"


def _inline_message(key: str, problems: list[Any]) -> str:
    """Word the problem of a key in one of the tables within [siting]."""
    problem = min(problems, key=lambda problem: problem["type"] != "extra_forbidden")
    inner = next((part for part in problem["loc"][2:] if isinstance(part, str)), None)
    where, known = f"{key} under [siting]", _INLINE[key].model_fields
    if inner is None:
        return f"{where} takes files, or tables with the keys {', '.join(known)}."
    if problem["type"] == "extra_forbidden":
        return f'unknown key "{inner}" in {where}.' + (
            suggestion(inner, known) or f" The keys are {', '.join(known)}."
        )
    if problem["type"] == "missing":
        return f'the key "{inner}" is missing in {where}. Write {key} = {{ {inner} = ..., ... }}.'
    return f"{inner} in {where} is not valid: {_expected(inner, [problem])}"


def _expected(key: str, problems: list[Any]) -> str:
    if key == "region":
        return "it should be a name, a vector file or [west, south, east, north]."
    if key == "range":
        return 'it should be "data", "layer", "fixed", or the two ends by quantity: { borba = [0.7, 0.9] }.'
    if key == "turbine":
        return "it should be a name, a CSV file, or a table such as { rotor_m = 82, rating_kw = 2050 }."
    if key == "coordinates":
        return 'it should be [longitude, latitude] in degrees, or { "NAME" = [longitude, latitude] }.'
    wishes = dict.fromkeys(
        re.sub(r"^Value error, |, unable to .*", "", problem["msg"]).replace("Input should", "it should")
        for problem in problems
    )
    text = ", or ".join(wishes).replace("or it should be ", "or ")
    return text if text.endswith((".", "?")) else f"{text}."


def _hint(key: str, table: type[Table]) -> str:
    homes = {"at the top, before any table": Study} | {
        f"under [{name}{'.NAME' * (name in _BY_NAME)}]": other for name, other in _TABLES.items()
    }
    if table is schema.PlantTable and key in schema.BatteryTable.model_fields:
        return " It belongs under [plant.battery]" + (
            ", or under [sources.NAME]." if key in COST_KEYS else "."
        )
    for home, other in homes.items():
        if key in other.model_fields and f"{key}s" not in table.model_fields:
            return f" It belongs {home}."
    return suggestion(key, table.model_fields) or f" The keys are {', '.join(table.model_fields)}."


def located(file: str, base: Path) -> Path:
    path = base / (Path(file).expanduser() if file.startswith("~/") else file)
    if not (path.is_file() or (path.suffix.lower() == ".gdb" and path.is_dir())):
        raise InputError(f"{path}, under [siting], is not a file. Paths are relative to the study file.")
    return path


def rule_files(keys: SitingTable, base: Path) -> list[Path]:
    """List the files that [siting] names, with the other parts of each shapefile."""
    files = [each.file for each in (*keys.exclude, *keys.near, keys.candidates) if each]
    paths = [located(file, base) for file in (*files, keys.elevation) if file]
    parts = (path.with_suffix(end) for path in paths if path.suffix == ".shp" for end in _SHAPEFILE)
    return paths + [part for part in parts if part.is_file()]

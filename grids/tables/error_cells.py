"""The cells of a sheet that hold an error such as #DIV/0!, which calamine delivers as empty."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

MOST_LISTED = 5

_XLSX_ERROR = re.compile(rb"""<(?:\w+:)?c\b([^>]*\st=["']e["'][^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)""", re.DOTALL)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def error_notes(data: bytes, path: Path, sheet: str) -> list[str]:
    """Note a sheet's cells with an error, but not in an xls file, where they look like empty ones."""
    if not data.startswith(b"PK"):
        return []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        search = _in_ods if "content.xml" in names else _in_xlsx
        cells = search(archive, sheet)
        try:
            first = [f"{cell} ({error})" for cell, error in islice(cells, MOST_LISTED)]
            rest = sum(1 for _ in cells)
        except (KeyError, ValueError, ElementTree.ParseError):  # calamine reads more than strict XML
            return [f"{path} could not be searched for cells with an error. Any such count as missing."]
    more = f" and {rest:,} more" * bool(rest)
    return [f"{path}: cells with an error count as missing: {', '.join(first)}{more}."] * bool(first)


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[str, str]]:
    content = archive.read(_part_of(archive, sheet))
    if b'"e"' not in content and b"'e'" not in content:
        return
    for attributes, inner in (found.groups(b"") for found in _XLSX_ERROR.finditer(content)):
        cell, error = re.search(rb"""\sr=["'](\w+)""", attributes), re.search(rb"v>(#[!-;?-Z_]+)<", inner)
        yield cell[1].decode() if cell else "a cell", error[1].decode() if error else "error"


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    """Name the member of the archive that holds a sheet's cells."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids = {each.get("name"): value for each in sheets for key, value in each.items() if key.endswith("}id")}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.attrib["Target"] for each in links}[ids[sheet]]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _in_ods(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[str, str]]:
    content = archive.read("content.xml")
    if b'value-type="error"' not in content:
        return
    name, line = None, 1
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if (event, element.tag) == ("start", f"{_TABLE}table"):
            name, line = element.get(f"{_TABLE}name"), 1
        elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
            lines = range(line, line + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
            if name == sheet and (errors := list(_in_ods_row(element))):
                yield from ((f"{column}{each}", error) for each in lines for column, error in errors)
            line = lines.stop
            element.clear()


def _in_ods_row(row: ElementTree.Element) -> Iterator[tuple[str, str]]:
    column = 1
    for cell in row:
        columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        if cell.get(_ODS_TYPE) == "error":
            yield from ((_letters(each), cell.findtext("{*}p") or "error") for each in columns)
        column = columns.stop


def _letters(column: int) -> str:
    """Spell a column's number as a spreadsheet does: A for 1, and AA for 27."""
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""

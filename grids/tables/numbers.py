"""From a column's cells to numbers."""

import re
from collections.abc import Callable, Iterable
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import Setting
from complemap.grids.tables.dates import likeness
from complemap.grids.tables.sheet import Cells, Sheet

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "..", "...", "?", "*", "na", "n/a", "n.a.", "n/e", "nan", "-nan"}
    | {"null", "none", "nil", "nd", "n/d", "n.d.", "s/d", "missing", "#n/a", "#n/d", "#nv", "<na>", "\\n"}
)
SENTINELS = (-999, -9999, -99999, -999.9, -9999.9, -999.99)

_ODD_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_ODD_SIGNS |= {0xFEE0 + code: chr(code) for code in b"0123456789+-.,%"}  # full width
_OWED = re.compile(r"\((\d[\d.,' ]*)\)|(\d[\d.,' ]*)-")
_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)")
_PROVEN: WeakKeyDictionary[Sheet, set[str]] = WeakKeyDictionary()  # each station of a long table asks
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d+(?:\.\d*)?)"
_MINUTES = rf"{_PART} ?['\u2032] ?(?:{_PART} ?(?:\"|\u2033|''))?"
_SOUTH_OR_WEST = re.compile(r"(?i)[(\[] *(?:[°ºo]|deg(?:rees)?[._]?)? *(?:[sw]|south|west) *[)\]]")
_DEGREES = re.compile(rf"([NSEW]?) ?([-+]?){_PART}(?: ?[°º] ?(?:{_MINUTES})?)? ?([NSEW]?)")
_NOT_PLAIN = re.compile(r"[^-+\d.eE\n]")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    )
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def _tidy(text: str) -> str:
    """Spell a number with plain digits and signs. Accountants write -5 as (5) or 5-."""
    if not text.isascii() or text[:1] == "'":
        text = text.translate(_ODD_SIGNS).lstrip("'")
    if text[-1:] in (")", "-") and (found := _OWED.fullmatch(text)):
        return f"-{found[1] or found[2]}"
    return text


def is_number(text: str) -> bool:
    return any(grammar.fullmatch(_tidy(text).rstrip("% ")) for grammar in _GRAMMARS.values())


def degrees(text: str, limit: float, label: str = "") -> float | None:
    """Read a coordinate such as -30.5, -30,5, 30.5 S or 30°30'S; other text, or one past `limit`, is None.

    Its `label` may give the hemisphere, as "Latitude (°S)" does.
    """
    value = _signed_degrees(text, limit)
    if value is None or re.search("[NSEW]$|^[NSEW]", text.strip().upper()):
        return value
    if re.search(r"(?i)positive (south|west)|(south|west) positive", label):
        return -value
    return -abs(value) if _SOUTH_OR_WEST.search(label) else value


def _signed_degrees(text: str, limit: float) -> float | None:
    found = _DEGREES.fullmatch(_tidy(text).strip().upper().replace(",", "."))
    if not found:
        number = _GRAMMARS["."].fullmatch(text := _tidy(text).strip().replace(",", "."))
        return float(text) if number and "e" in text.lower() and abs(float(text)) <= limit else None
    size = float(found[3]) + float(found[4] or 0) / 60 + float(found[5] or 0) / 3600
    side = found[1] + found[6]
    if size > limit or side not in ("", *("NS" if limit == 90 else "EW")):
        return None
    return -size if found[2] == "-" or side in ("S", "W") else size


def proven_mark(texts: Iterable[str]) -> str | None:
    """Find the decimal mark of the first text that can be read in only one way."""
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark, rule in _GRAMMARS.items() if rule.fullmatch(_tidy(text).rstrip("% "))]
            if len(marks) == 1:
                return marks[0]
    return None


def column_values(
    sheet: Sheet, whole: Sheet, column: int, decimal: str | None, notes: list[str]
) -> NDArray[np.float64]:
    """Read a column of some rows of a sheet. `decimal` is "point" or "comma", if the user has said.

    1,234 or 1.234 takes the decimal mark that the other columns prove, or else the format's point.
    """

    def mark_for(text: str) -> str | None:
        proven = _proven_marks(whole)
        if len(proven) == 1:
            return next(iter(proven))
        return sheet.decimal if "." in text and not proven else None

    return read_numbers(sheet.cells(column), {"point": ".", "comma": ","}.get(decimal or ""), mark_for, notes)


def _proven_marks(sheet: Sheet) -> set[str]:
    """Find the decimal marks that columns prove, except dates, and coordinates, which may be pasted in."""
    if sheet not in _PROVEN:
        names = (
            n
            for n, name in enumerate(sheet.names)
            if not re.match(r"(?i)(lat|lon|lng|long)(itude?)?\b", name)
        )
        columns = (texts for n in names if not likeness((texts := sheet.cells(n).texts)[0]) > 1)
        _PROVEN[sheet] = {mark for texts in columns if (mark := proven_mark(texts))}
    return _PROVEN[sheet]


def read_numbers(
    cells: Cells, given: str | None, of_table: Callable[[str], str | None], notes: list[str]
) -> NDArray[np.float64]:
    """Read cells as numbers (row,), NaN if missing. `of_table` gives the mark for a text such as 1,234."""
    errors = [text for text in cells.texts if text[:1] == "#" and _ERROR.fullmatch(text)]
    if errors:
        notes.append(f"{cells.error(errors[0], 'and any other error of a spreadsheet count as missing.')}")
    present = [n for n, text in enumerate(cells.texts) if text.lower() not in MISSING and text not in errors]
    texts = [cells.texts[place] for place in present]
    distinct = np.full(len(cells.texts), np.nan)
    distinct[present] = _convert(texts, given or _decimal_mark(cells, texts, of_table), cells)
    if np.isinf(distinct).any():
        raise cells.error(cells.texts[np.argmax(np.isinf(distinct))], "is too large. Correct or empty it.")
    values = distinct[cells.codes]
    marked = np.isin(values, SENTINELS)
    if marked.any():
        notes.append(
            f'{cells.path}, column "{cells.name}": {values[marked][0]:g} is taken as missing '
            f"({marked.sum()} of {values.size} values)."
        )
    return np.where(marked, np.nan, values)


def _decimal_mark(cells: Cells, texts: list[str], of_table: Callable[[str], str | None]) -> str:
    if mark := proven_mark(texts):
        return mark
    doubtful = next((text for text in texts if _AMBIGUOUS.fullmatch(_tidy(text).rstrip("% "))), None)
    if doubtful is None:
        return "."
    if mark := of_table(doubtful):
        return mark
    fix = "Name the decimal mark: ", Setting("decimal", "point"), " or ", Setting("decimal", "comma"), "."
    raise cells.error(doubtful, "may have a decimal mark or a thousands mark.", *fix)


def _convert(texts: list[str], mark: str, cells: Cells) -> list[float]:
    """Convert plain numbers all at once, and any other spelling one by one."""
    joined = "\n".join(texts)
    if mark == "," and "." not in joined:
        joined = joined.replace(",", ".")
    elif mark == ",":
        joined = "?"
    if not _NOT_PLAIN.search(joined) and joined.count("\n") == len(texts) - 1:
        try:
            return list(map(float, joined.split("\n")))
        except ValueError:
            pass
    percent = all(text.endswith("%") for text in texts)
    return [_number(text, mark, percent, cells) for text in texts]


def _number(text: str, mark: str, percent: bool, cells: Cells) -> float:
    tidy = _tidy(text).rstrip("% " if percent else "")
    if not _GRAMMARS[mark].fullmatch(tidy):
        name = "point" if mark == "." else "comma"
        raise cells.error(
            text, f"is not a number with a decimal {name}. Correct it, or empty the cell if it is missing."
        )
    return float(re.sub(rf"[^-+\deE{mark}]", "", tidy).replace(",", ".")) / (100 if percent else 1)

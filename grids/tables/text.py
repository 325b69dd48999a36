"""From a file's bytes to its text."""

import codecs
from pathlib import Path

from complemap.grids.errors import InputError, Note, Setting

LARGEST_FILE = 200_000_000  # bytes; its cells take about ten times that in memory

_MARKS = {  # UTF-32's mark begins with UTF-16's
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_NOT_TEXT = {
    "compressed. Unpack it": (b"\x1f\x8b",),
    "a grid. Use `complemap run` for it": (b"CDF\x01", b"CDF\x02", b"\x89HDF", b"II*\0", b"MM\0*"),
}


def decode(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> str:
    for what, signatures in _NOT_TEXT.items():
        if data.startswith(signatures):
            raise InputError(f"{path} is not a text table: it is {what}.")
    encoding = _unicode_form(data) or encoding
    try:
        text = data.decode(encoding) if encoding else _undeclared(data, path, notes)
    except LookupError:
        raise InputError(f'There is no encoding "{encoding}". Use a name such as cp1250.') from None
    except UnicodeError:
        raise InputError(f"{path} is not valid {encoding} text. Save it as CSV in UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text table. Save it as CSV.")
    return text


def read_bytes(path: Path) -> bytes:
    if not path.exists() or path.is_dir():
        raise InputError(f"{path}: there is no such file. Check the path.")
    if path.stat().st_size <= LARGEST_FILE:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)  # a pipe states no size
        if len(data) <= LARGEST_FILE:
            return data
    raise InputError(
        f"{path} is larger than {LARGEST_FILE // 10**6} MB, the limit for a table. "
        "Keep only the columns and the years that you need."
    )


def _unicode_form(data: bytes) -> str | None:
    for name, marks in _MARKS.items():
        if data.startswith(marks):
            return name
    head = data[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    return None


def _undeclared(data: bytes, path: Path, notes: list[str]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        fix = "If names look wrong, give its code page, as in ", Setting("encoding", "cp1250"), "."
        notes.append(Note(f"{path} is not UTF-8 and was read as Windows-1252.", *fix))
        return data.decode("cp1252", errors="replace")

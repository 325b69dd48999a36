"""Typefaces for the letters that matplotlib's own lacks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager, ttfFontProperty
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

FAMILY = "DejaVu Sans"  # comes with matplotlib, so that figures look alike everywhere


@lru_cache(maxsize=4096)
def families_for(text: str) -> tuple[str, ...]:
    """Name the usual typeface, and then installed ones that have the other letters of a text."""
    found = (_family_with(letter) for letter in text if not letter.isascii())
    return tuple(dict.fromkeys([FAMILY, *filter(None, found)]))


def missing_letters(text: str) -> str:
    """Give the letters of a text that no installed typeface has, each once."""
    letters = (each for each in dict.fromkeys(text) if not each.isascii() and each.isprintable())
    return "".join(letter for letter in letters if _family_with(letter) is None)


def missing_letters_note(text: str) -> list[str]:
    """Say which letters of a text would show as boxes, if any would."""
    if not (letters := missing_letters(text)):
        return []
    return [
        f"No installed font has {letters[:12]}{'...' * (len(letters) > 12)}, so figures show boxes there. "
        "Install one, such as Noto Sans for that script, and run again."
    ]


def add_fallbacks(figure: Figure) -> None:
    """Give each text of a figure the typefaces that it needs."""
    for text in figure.findobj(Text):
        if len(families := families_for(text.get_text())) > 1:
            text.set_fontfamily(families)


@contextmanager
def quietly() -> Iterator[None]:
    """Mute the warning for each missing letter: `missing_letters_note` says it once."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


@cache
def _usual() -> FT2Font:
    return FT2Font(findfont(FontProperties(family=[FAMILY])))


@cache
def _installed() -> list[str]:
    """List font files, plain sans-serif first. The system is asked, as matplotlib's list may be stale."""

    def rank(path: str) -> tuple[bool, bool, str]:
        name = path.lower()
        return any(word in name for word in ("bold", "italic", "oblique", "mono")), "sans" not in name, path

    return sorted((path for path in findSystemFonts() if "lastresort" not in path.lower()), key=rank)


@cache
def _family_with(letter: str) -> str | None:
    if _usual().get_char_index(ord(letter)):
        return FAMILY
    return next((_registered(path) for path in _installed() if ord(letter) in _letters(path)), None)


@lru_cache(maxsize=512)
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # a damaged file, or one of pictures
        if (font := FT2Font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _registered(path: str) -> str:
    fontManager.addfont(path)
    return ttfFontProperty(FT2Font(path)).name

"""Text that is measured and wrapped before it is drawn. Lengths are in inches, font sizes in points."""

from dataclasses import dataclass
from functools import cache, lru_cache

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

from complemap.maps.style.fonts import FAMILY, families_for

DPI = 200
INK = "#222222"
_LEADING = 1.35


@dataclass(frozen=True)
class Font:
    size: float
    bold: bool = False
    colour: str = INK

    @property
    def line(self) -> float:
        """Give the height of a line, in inches."""
        return self.size * _LEADING / 72

    @property
    def style(self) -> dict[str, object]:
        """Give keywords for matplotlib's `text`, which then takes no markup."""
        return {"fontproperties": _properties(self), "color": self.colour, "parse_math": False}

    def width(self, text: str) -> float:
        """Measure a line of text, in inches."""
        return _width(text, self)

    def wrap(self, text: str, width: float) -> list[str]:
        """Wrap a text into lines no wider than `width` inches. A word too long by itself is broken."""
        lines: list[str] = []
        words = "".join(letter if letter.isprintable() else " " for letter in text).split()
        if self.width(whole := " ".join(words)) <= width:
            return [whole] if whole else []
        for word in words:
            if lines and self.width(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines += self._broken(word, width)
        return lines

    def _broken(self, word: str, width: float) -> list[str]:
        if self.width(word) <= width:
            return [word]
        pieces = [word[0]]
        for letter in word[1:]:
            if self.width(pieces[-1] + letter) <= width:
                pieces[-1] += letter
            else:
                pieces.append(letter)
        return pieces


TITLE, SUBTITLE, DETAIL = Font(11, bold=True), Font(8, colour="#444444"), Font(6.5, colour="#555555")
LABEL, NUMBER = Font(8), Font(7)


@cache
def _properties(font: Font, families: tuple[str, ...] = (FAMILY,)) -> FontProperties:
    return FontProperties(family=list(families), size=font.size, weight="bold" if font.bold else "normal")


@lru_cache(maxsize=4096)
def _width(text: str, font: Font) -> float:
    properties = _properties(font, families_for(text))
    return RendererAgg(1, 1, DPI).get_text_width_height_descent(text, properties, False)[0] / DPI

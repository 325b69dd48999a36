"""A page as a picture. Matplotlib draws each distinct mark once, and every page that has it takes a copy."""

from dataclasses import dataclass, field
from functools import lru_cache
from math import ceil
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from complemap.maps.figures.page import Mark, Page
from complemap.maps.style.text import DPI

Stamp = tuple[Image.Image, int, int]  # with its left and top, in pixels


@dataclass(frozen=True)
class _Look:
    key: object
    mark: Mark = field(compare=False)


def stamps_of(page: Page) -> list[Stamp]:
    """List a page's pictures from the bottom up."""
    stamps = []
    for inset in page.insets:
        left, top, width, height = (round(length * DPI) for length in inset.box)
        for plate in inset.plates():
            rows, columns, _ = plate.shape
            stamps.append((Image.fromarray(plate), left - (columns - width) // 2, top - (rows - height) // 2))
    for mark in sorted(page.marks, key=lambda mark: mark.zorder):
        picture, left, top = _drawn(_Look(mark.look, mark))
        stamps.append((picture, left + round(mark.x * DPI), top + round(mark.y * DPI)))
    return stamps


@lru_cache(maxsize=1)
def _owner() -> Figure:
    return Figure(dpi=DPI)


@lru_cache(maxsize=1024)
def _drawn(look: _Look) -> Stamp:
    left, top, width, height = (ceil(length * DPI) for length in look.mark.box)
    renderer = RendererAgg(width, height, DPI)
    artist = look.mark.make(Affine2D().scale(DPI, -DPI).translate(-left, height + top))
    artist.set_figure(_owner())
    artist.draw(renderer)
    return Image.fromarray(np.array(renderer.buffer_rgba())), left, top


def save_png(page: Page, stamps: list[Stamp], path: Path, title: str) -> None:
    """Put the stamps together and write them. Several threads may do this at once."""
    picture, words = Image.new("RGB", (round(page.width * DPI), round(page.height * DPI)), "white"), PngInfo()
    for stamp, left, top in stamps:
        picture.paste(stamp, (left, top), stamp)
    words.add_text("Title", title)
    picture.save(path, compress_level=1, pnginfo=words, dpi=(DPI, DPI))

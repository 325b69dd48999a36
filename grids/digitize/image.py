"""An image file as pixels, the way up that a viewer shows it."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from complemap.grids.errors import InputError

Pixels = NDArray[np.uint8]  # (row, column, RGBA)

FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")
MOST_PIXELS = 25_000_000


class Box(NamedTuple):
    """A box has its edges in pixels from the image's top left corner."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)


def read_image(path: Path) -> Pixels:
    """Read an 8-bit image as (row, column, RGBA), the way up that a viewer shows it."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=FORMATS) as image:
            _check(image, path)
            return np.array(ImageOps.exif_transpose(image).convert("RGBA"))
    except Image.DecompressionBombError:
        raise _too_large(path) from None
    except (InputError, PermissionError):
        raise
    except (OSError, SyntaxError, ValueError) as error:  # Pillow's decoders raise all three
        raise InputError(f"{path} is damaged, or is not an image. Save the map as PNG or JPEG.") from error


def _check(image: Image.Image, path: Path) -> None:
    if image.width * image.height > MOST_PIXELS:
        raise _too_large(path)
    if image.mode.startswith(("I", "F")):
        raise InputError(f"{path} holds 16- or 32-bit numbers, not colours. Save the map as an 8-bit PNG.")


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} has more than {MOST_PIXELS // 10**6} million pixels. Crop it or shrink it.")

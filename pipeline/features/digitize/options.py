"""The text of `complemap digitize`'s options, checked."""

from pyproj import CRS
from pyproj.exceptions import CRSError

from complemap.grids.digitize.image import Box, Pixels
from complemap.grids.digitize.raster import Bounds
from complemap.grids.digitize.table import LARGEST_VALUE
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import in_degrees

BOX = "left,top,right,bottom"


def parse_crs(text: str) -> str:
    try:
        crs = CRS(text)
    except CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(f'--crs "{text}" is not a map\'s coordinate system. Give a code such as EPSG:3857.')
    return crs.to_wkt()


def parse_bounds(text: str, crs: str) -> Bounds:
    west, south, east, north = _numbers(text, "--bounds", "west,south,east,north")
    if in_degrees(crs):
        east += 360 if west > east and west > 0 else 0  # across the date line
        if max(-south, north) > 90 or max(abs(west), east - west) > 360:
            raise InputError(f"--bounds {text} are not degrees on the globe. Check them, or set --crs.")
    elif max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90:
        raise InputError(f"--bounds {text} look like degrees, but --crs is projected. Use its own units.")
    if west >= east or south >= north:
        raise InputError(f"--bounds {text} enclose nothing. Give them in the order west,south,east,north.")
    return west, south, east, north


def parse_box(text: str | None, pixels: Pixels) -> Box:
    if text is None:
        return Box(0, 0, pixels.shape[1], pixels.shape[0])
    return _box(_numbers(text, "--box", BOX), "--box", pixels)


def parse_bar(text: str, pixels: Pixels) -> tuple[Box, float, float]:
    *edges, first, last = _numbers(text, "--bar", f"{BOX},first,last")
    if first == last:
        raise InputError(f"--bar has {first:g} at both ends. Give the left or bottom value, then the other.")
    return _box(edges, "--bar", pixels), first, last


def _box(edges: list[float], option: str, pixels: Pixels) -> Box:
    box, (height, width) = Box(*map(round, edges)), pixels.shape[:2]
    if list(box) != edges or not (0 <= box.left < box.right <= width and 0 <= box.top < box.bottom <= height):
        raise InputError(
            f"{option} is not a box within the image of {width} x {height} pixels. "
            f"Give {BOX} in whole pixels from the top left corner."
        )
    return box


def _numbers(text: str, option: str, form: str) -> list[float]:
    count = form.count(",") + 1
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(abs(number) < LARGEST_VALUE for number in numbers):
        raise InputError(f'{option} "{text}" is not {count} numbers. Give {form}.')
    return numbers

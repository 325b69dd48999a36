"""drawing.json: what the figures and the report need besides results.nc. A stored format."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import shapely
from pydantic import TypeAdapter, ValidationError

from complemap.grids.errors import InputError
from complemap.maps.layer import Layer, Legend
from complemap.outputs.composites import Figure

DRAWING = "drawing.json"


Pairs = tuple[tuple[str, tuple[float, float]], ...]


@dataclass(frozen=True)
class Look:
    """A look is what a layer has besides its values and its tags."""

    legend: Legend
    subtitle: str
    warnings: tuple[str, ...]
    abreast: int = 1
    landmarks: Pairs = ()

    @classmethod
    def of(cls, layer: Layer) -> "Look":
        return cls(layer.legend, layer.subtitle, layer.warnings, layer.abreast, layer.landmarks)


@dataclass(frozen=True)
class Drawing:
    looks: dict[str, Look]  # by layer
    figures: tuple[Figure, ...]
    region: str | None = None  # as hexadecimal WKB
    report: dict[str, Any] | None = None

    @property
    def outline(self) -> Any:
        return self.region and shapely.from_wkb(self.region)

    def write(self, folder: Path) -> None:
        (folder / DRAWING).write_text(json.dumps(asdict(self), ensure_ascii=False), "utf-8")


def drawing_of(
    layers: Sequence[Layer], figures: Sequence[Figure], region: Any, report: dict[str, Any] | None
) -> Drawing:
    outline = region and shapely.to_wkb(region.simplify(region.envelope.length / 40_000), hex=True)
    return Drawing({layer.name: Look.of(layer) for layer in layers}, tuple(figures), outline, report)


def read_drawing(folder: Path) -> Drawing | None:
    """Read a folder's file, if it has one. Earlier releases wrote none."""
    if not (path := folder / DRAWING).is_file():
        return None
    try:
        return TypeAdapter(Drawing).validate_json(path.read_bytes())
    except ValidationError:
        raise InputError(
            f"{path} is damaged. Delete it for plainer figures, or run the study again."
        ) from None

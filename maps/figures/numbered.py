"""A layer's figure with a number beside each of its landmarks."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from shapely import Geometry

from complemap.maps.figures.atlas import draw_as
from complemap.maps.figures.view import choose_view
from complemap.maps.layer import Layer
from complemap.maps.style.text import Font

_FONT = Font(8, bold=True)


def draw_numbered(
    layer: Layer, numbers: Sequence[str], paths: Sequence[Path], region: Geometry | None
) -> None:
    """Write a layer's figure with a number beside each landmark. Those at one place share a label."""
    labels: dict[tuple[float, float], list[str]] = {}
    for number, (_, place) in zip(numbers, layer.landmarks, strict=True):
        labels.setdefault(place, []).append(number)
    view = choose_view(layer.grid, region)

    def annotate(axes: Axes) -> None:
        for place, texts in labels.items():
            label = axes.annotate(", ".join(texts), view.proj(*place), (0, 5), "data", "offset points")
            label.set(ha="center", zorder=8, path_effects=[withStroke(linewidth=2, foreground="white")])
            label.update(_FONT.style)

    draw_as(layer, paths, region, over=annotate)

"""The figures of all a study's layers."""

from collections.abc import Callable, Sequence
from pathlib import Path

from joblib import Parallel, cpu_count, delayed
from shapely.geometry.base import BaseGeometry

from complemap.maps.figure import draw
from complemap.maps.layer import Layer

_FIGURES_A_PROCESS = 10  # fewer are drawn in the time that a process takes to start and build its base map
_MOST_PROCESSES = 8  # each holds a few hundred megabytes


def draw_all(
    layers: Sequence[Layer], folder: Path, region: BaseGeometry | None, done: Callable[[], None]
) -> list[Path]:
    """Write `folder/<layer.name>.png` for each layer, and call `done` in this thread after each.

    Loky's processes neither fork nor import `__main__`, so scripts need no guard and threads do no harm.
    """
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{layer.name}.png" for layer in layers]
    processes = max(1, min(cpu_count(), len(layers) // _FIGURES_A_PROCESS, _MOST_PROCESSES))
    parallel = Parallel(processes, "loky", return_as="generator_unordered", batch_size=1, max_nbytes=None)
    # A process that an earlier call started keeps the working directory of that time.
    jobs = (delayed(draw)(layer, path.absolute(), region) for layer, path in zip(layers, paths, strict=True))
    for _ in parallel(jobs):
        done()
    return paths

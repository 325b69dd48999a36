"""The figures of all a study's layers."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

import psutil
from joblib import Parallel, delayed, parallel_config
from shapely.geometry.base import BaseGeometry

from complemap.maps.figures.figure import draw_as
from complemap.maps.layer import Layer


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed, so as never to write on alone."""

    def watch() -> None:
        while os.getppid() == own and psutil.pid_exists(parent):
            time.sleep(0.1)
        os._exit(1)

    own = parent if os.name == "posix" else os.getppid()  # on Windows, a launcher stands between
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _draw(layer: Layer, paths: Sequence[Path], region: BaseGeometry | None) -> None:
    draw_as(layer, paths, region)
    gc.collect()  # a figure is a cycle of references, with large pictures in it


def draw_all(
    layers: Sequence[Layer],
    folder: Path,
    region: BaseGeometry | None,
    done: Callable[[], None],
    formats: Sequence[str] = ("png",),
    processes: int = 1,
) -> list[Path]:
    """Write `folder/<layer.name>.<format>`, call `done` in this thread after each layer, and list the files.

    Loky's processes neither fork nor import `__main__`, so scripts need no guard and threads do no harm.
    """
    folder.mkdir(parents=True, exist_ok=True)
    paths = [[folder / f"{layer.name}.{suffix}" for suffix in formats] for layer in layers]
    with parallel_config("loky", initializer=_serve, initargs=(os.getpid(),)):
        parallel = Parallel(processes, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    # A process that an earlier call started keeps the working directory of that time.
    jobs = (
        delayed(_draw)(layer, [path.absolute() for path in own], region)
        for layer, own in zip(layers, paths, strict=True)
    )
    with closing(parallel(jobs)) as drawn:  # closing it early kills the processes
        for _ in drawn:
            done()
    return [path for own in paths for path in own]

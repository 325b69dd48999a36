"""Layers' figures, written to files."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import repeat
from pathlib import Path

import matplotlib.style
import psutil
from joblib import Parallel, delayed, parallel_config
from matplotlib.figure import Figure
from shapely.geometry.base import BaseGeometry

from complemap.maps.figures import figure, overview
from complemap.maps.figures.cities import Places
from complemap.maps.figures.inset import Drawing
from complemap.maps.figures.page import Page
from complemap.maps.figures.stamps import save_png, stamps_of
from complemap.maps.layer import Layer
from complemap.maps.style.fonts import add_fallbacks, quietly
from complemap.maps.style.markup import printable

_MATPLOTLIB = threading.Lock()  # its settings are the whole process's


def compose(layer: Layer, region: BaseGeometry | None = None, sites: Places = ()) -> Figure:
    """Make a layer's figure without saving it."""
    with matplotlib.style.context("default"), quietly():  # whatever the user's own settings
        return _page(layer, region, sites, None).finish()


def draw_as(
    layer: Layer,
    paths: Sequence[Path],
    region: BaseGeometry | None = None,
    sites: Places = (),
    over: Drawing | None = None,
) -> None:
    """Write one figure to files, each a PNG, a PDF or an SVG by its suffix. The rest is as for `lay_out`."""
    title, pictures = printable(layer.title), [path for path in paths if path.suffix == ".png"]
    with _MATPLOTLIB, matplotlib.style.context("default"), quietly():
        page = _page(layer, region, sites, over)
        stamps = stamps_of(page) if pictures else []
        if others := [path for path in paths if path not in pictures]:
            matplotlib.rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
            add_fallbacks(drawn := page.finish())
            for path in others:
                drawn.savefig(path, metadata={"Title": title})
    for path in pictures:
        save_png(page, stamps, path, title)


def _page(layer: Layer, region: BaseGeometry | None, sites: Places, over: Drawing | None) -> Page:
    return overview.lay_out(layer, region) if layer.parts else figure.lay_out(layer, region, sites, over)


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
    if any(path.suffix != ".png" for path in paths):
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
    if processes == 1:
        with ThreadPoolExecutor(2) as pool:  # one lays out a page while the other compresses its last
            for _ in pool.map(_draw, layers, paths, repeat(region)):
                done()
        return [path for own in paths for path in own]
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

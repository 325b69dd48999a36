"""The `complemap` program."""

import atexit
import ctypes
import gc
import os
import sys


def _keep_freed_memory() -> None:
    """glibc would hand each batch's arrays back to the system, and fault them in again for the next."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        for parameter, size in ((trim_threshold, 2**26), (top_pad, 2**26), (mmap_threshold, 2**24)):
            libc.mallopt(parameter, size)


def _spare_the_libraries() -> None:
    """What imports make is never garbage, and sweeping it would add a fifth to the start-up."""
    modules = 0

    def before_a_sweep(phase: str, _: dict[str, int]) -> None:
        nonlocal modules
        if phase == "start" and len(sys.modules) > modules:
            modules = len(sys.modules)
            gc.freeze()

    gc.set_threshold(50_000)
    gc.callbacks.append(before_a_sweep)
    atexit.register(gc.freeze)


def start() -> None:
    """Set the process up for arrays that are streamed through, and run the command line."""
    _spare_the_libraries()
    _keep_freed_memory()
    # Huge pages gain nothing here, and virtual machines are slow to supply them.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # tiles fill the cores; its own threads only spin
    from complemap.cli import main

    main()


if __name__ == "__main__":
    start()

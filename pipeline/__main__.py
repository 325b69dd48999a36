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


def start() -> None:
    """Run the command line, sparing the garbage collector its sweeps of the libraries."""
    gc.set_threshold(200_000)
    _keep_freed_memory()
    # Arrays are streamed through, so huge pages gain nothing, and virtual machines are slow to supply them.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # tiles fill the cores; its own threads only spin
    atexit.register(gc.freeze)
    from complemap.cli import main

    main()


if __name__ == "__main__":
    start()

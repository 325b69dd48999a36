"""The `complemap` program."""

import atexit
import gc
import os
import sys

from complemap.allocator import keep_freed_memory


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
    keep_freed_memory()
    # Huge pages gain nothing here, and virtual machines are slow to supply them.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # tiles fill the cores; its own threads only spin
    from complemap.cli import main

    main()


if __name__ == "__main__":
    start()

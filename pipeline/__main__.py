"""The `complemap` program."""

import os
import signal
import sys

from complemap.cli import main
from complemap.cli.stopping import Terminated, stop_on_signals
from complemap.engine.allocator import keep_freed_memory


def start() -> None:
    """Set the process up for arrays that are streamed through, and run the command line."""
    keep_freed_memory()
    # Huge pages gain nothing here, and virtual machines are slow to supply them.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # tiles fill the cores; its own threads only spin
    stop_on_signals()
    try:
        main()
    except Terminated:
        sys.exit(128 + signal.SIGTERM)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    start()

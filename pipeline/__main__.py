"""The `complemap` program."""

import atexit
import gc


def start() -> None:
    """Run the command line, sparing the garbage collector its sweeps of the libraries."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from complemap.cli import main

    main()


if __name__ == "__main__":
    start()

"""What the `complemap` program saves as it starts and ends. No library call may treat its process so."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

TRIED_NUMBA = (0, 68)


def spare_the_libraries() -> None:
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


@contextmanager
def quick_exit() -> Iterator[None]:
    """After a successful exit, once its threads and exit handlers are done, leave the modules standing.

    To take them apart would add a fiftieth to a small run. The handler that is registered first runs last.
    """
    succeeded = False

    def leave() -> None:
        if succeeded:
            with suppress(OSError, ValueError, AttributeError):  # Python's own exit deals with a bad stream
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(0)

    atexit.register(leave)
    try:
        yield
    except SystemExit as ending:
        succeeded = ending.code in (0, None)
        raise


def load_kernels_without_the_compiler() -> None:
    """Before it loads a compiled kernel, Numba imports all that it could compile with, scipy.linalg too.

    A kernel needs only the runtime, and compiling still imports the rest. This leans on Numba's insides,
    so any other version is left alone, and starts a little later.
    """
    import numba

    if numba.version_info.short != TRIED_NUMBA:
        return
    from numba.core.caching import Cache
    from numba.core.runtime import rtsys

    def load_overload(cache: Any, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    Cache.load_overload = load_overload  # type: ignore[method-assign]

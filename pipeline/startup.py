"""What the `complemap` program saves as it starts. This acts on the whole process, so is not for a library."""

import atexit
import gc
import sys
from contextlib import suppress
from importlib import import_module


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


def skip_numbas_search_for_blas() -> None:
    """It would import all of scipy.linalg, only to choose a dot product that no kernel here uses."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]  # its import now fails at once
        try:
            with suppress(ImportError):  # another Numba may search elsewhere, and is only slower for it
                import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]

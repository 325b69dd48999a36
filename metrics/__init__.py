"""Complementarity indices of numpy, pandas and xarray series.

    complemap.metrics.borba(wind, solar, hydro, dim="time")

These functions, and UnsupportedError, are the public names. Grids and tables run the same code.
"""

from complemap.metrics.errors import UnsupportedError
from complemap.metrics.functions import index_function as _function

__all__ = ["UnsupportedError", "borba", "pianezzola", "pianezzola_amplitude", "pianezzola_time_energy"]

borba = _function("borba")
pianezzola = _function("pianezzola")
pianezzola_amplitude = _function("pianezzola_amplitude")
pianezzola_time_energy = _function("pianezzola_time_energy")

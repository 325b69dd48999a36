"""Downloads from data services. A service is one module here, and its entry in `SERVICES`.

The module has `LEVELS`, `KINDS` (with the quantity that it delivers for each), `WIND_HEIGHTS` and
`downloads(order)`. If its downloads must be joined to be read, it also has `mosaics(order, folder)`.
"""

SERVICES = {"power": "power", "era5": "cds"}  # the provider's name in a study, and its module

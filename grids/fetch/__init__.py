"""Downloads from data services. A service is one module here, and its entry in `SERVICES`.

The module has `LEVELS`, `KINDS` (with the quantity that it delivers for each), `WIND_HEIGHTS`, `CREDIT`,
`check()` and `downloads(order)`. If its downloads must be joined to be read, it also has `mosaics(order,
folder)`. Then `mosaics` uses no network, and `downloads`, which may, is asked only if the cache lacks one of
those.
"""

# The provider's name in a study, and its module.
SERVICES = {"power": "power", "era5": "cds", "era5-open": "era5_open"}

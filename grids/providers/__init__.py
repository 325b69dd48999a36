"""The providers of gridded files whose conventions are known: a module for each, and an entry in PRODUCTS."""

from complemap.grids.field import Field
from complemap.grids.providers import (
    chelsa,
    cmip,
    era5,
    glofas,
    merra2,
    ncep,
    power,
    sarah,
    terraclimate,
    worldclim,
)
from complemap.grids.providers.product import Product

PRODUCTS = (  # the first that matches counts, and ERA5's signs are the weakest
    glofas.GloFAS(),
    power.POWER(),
    merra2.MERRA2(),
    ncep.NCEP(),
    sarah.SARAH(),
    terraclimate.TerraClimate(),
    worldclim.WorldClim(),
    chelsa.CHELSA(),
    cmip.ClimateModel("CORDEX"),
    cmip.ClimateModel("CMIP"),
    era5.ERA5(),
    Product(),
)


def identify(field: Field) -> Product:
    """Find the product that a field is of. One that is not known gets the plain `Product`."""
    return next(product for product in PRODUCTS if product.matches(field))

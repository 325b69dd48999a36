"""Layers as GeoTIFF and NetCDF, and the files that style them in a GIS."""

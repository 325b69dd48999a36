"""Coordinate systems, grids, regions, shapes and distances."""

"""Files to cubes, one grid, regions, and the solar, wind and hydro transforms."""

"""Charts of series, in the fonts and colours of the maps. They draw numbers, and compute none."""

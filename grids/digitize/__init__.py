"""A coloured map image to values, after Pianezzola, Krenzinger and Canales (2017), section 3.1."""

"""`complemap digitize`: a coloured map image to a GeoTIFF."""

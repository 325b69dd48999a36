"""Result layers to GeoTIFFs and figures."""

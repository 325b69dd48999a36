"""Colours and text, the same for figures, GIS styles and the report."""

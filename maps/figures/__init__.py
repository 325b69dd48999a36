"""Layers as maps for print."""

"""Computed values to layers, figures and files."""

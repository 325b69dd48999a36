"""The stages of a study as functions of xarray objects: open, align, convert, stage, write and plot."""

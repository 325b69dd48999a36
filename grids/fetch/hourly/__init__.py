"""Hourly weather from open Zarr stores: the chunks that an order touches, checked, and joined."""

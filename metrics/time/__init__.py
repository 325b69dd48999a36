"""Time steps, scales, clocks and groups."""

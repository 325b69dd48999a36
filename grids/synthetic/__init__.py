"""Seeded, invented weather for the demo, the tests and the benchmark."""

from complemap.grids.synthetic.cutout import write_weather

__all__ = ["write_weather"]

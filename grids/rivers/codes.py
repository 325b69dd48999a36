"""The D8 codes of flow directions."""

CODES = (0, 1, 2, 4, 8, 16, 32, 64, 128)  # an outlet, then clockwise from east
NO_CODE = 247  # pyflwdir's; 255 and negative numbers also mark the sea and sinks

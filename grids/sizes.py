"""Bytes in words."""

from math import ceil


def in_words(size: float) -> str:
    """Give bytes in MB, GB or TB."""
    unit, name = next(
        pair for pair in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB")) if size >= pair[0] or pair[0] == 1e6
    )
    return f"{size / unit:.1f} {name}" if name != "MB" else f"{ceil(size / unit):.0f} MB"

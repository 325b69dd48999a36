"""What a record of under a year cannot show."""

import numpy as np

_HOUR, _DAY = np.timedelta64(1, "h"), np.timedelta64(1, "D")
_YEAR = np.timedelta64(358, "D")  # a year of 360 days, or one that clocks cut at both ends, is still a year


def short_record(length: np.timedelta64) -> str:
    """Say in one sentence what a record of this length cannot show, or nothing if it covers a year.

    `length` is the time with values, in days or finer units.
    """
    if length >= _YEAR:
        return ""
    size, unit = (length / _DAY, "day") if length >= 4 * _DAY else (length / _HOUR, "hour")
    count = max(round(float(size)), 1)
    return (
        f"The record covers only {count} {unit}{'s' * (count > 1)} of the year: "
        "it cannot show the seasons or a typical year."
    )

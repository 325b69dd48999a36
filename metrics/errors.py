"""The error for a question that the data cannot answer."""


class UnsupportedError(ValueError):
    """An index, scale or setting that the series cannot support. The message gives the cause and the fix."""

"""Any text as XML."""

import re
from html import escape

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Put a replacement mark for each character that XML cannot hold, even as a reference."""
    return _FORBIDDEN.sub("\ufffd", text)


def xml_text(text: str) -> str:
    """Escape a text so that it is safe as an element's content and as an attribute's value."""
    return escape(printable(text))

"""Small pieces of HTML. Each escapes the text that it is given."""

from collections.abc import Iterable, Sequence
from html import escape

from complemap.maps.report.content import Finding


def bullets(items: Iterable[str]) -> str:
    """List each text once."""
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in dict.fromkeys(items) if item) + "</ul>"


def paragraph(text: str) -> str:
    """Write a paragraph, or a list if the text has several lines."""
    lines = text.splitlines()
    return bullets(lines) if len(lines) > 1 else f"<p>{escape(text)}</p>"


def aside(name: str, heading: str, items: Sequence[str]) -> str:
    """Box some warnings under a heading, if there are any."""
    box = f'<div id="{name}" class="caution" role="note"><b>{heading}</b>{bullets(items)}</div>'
    return box if items else ""


def links(finding: Finding) -> str:
    """Link a finding to its layer and place on the map, and to its site's page."""
    place = ' data-place="{:.8f},{:.8f}"'.format(*finding.place) if finding.place else ""
    found = f'<a href="#explore" data-layer="{escape(finding.layer)}"{place}>Show on the map</a>'
    found *= bool(finding.layer)
    found += f'<a href="#site-{finding.site:d}">The plant in detail</a>' * bool(finding.site)
    return f'<div class="links">{found}</div>' if found else ""

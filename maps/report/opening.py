"""The first screen: the best sites or else the first finding, beside the warnings that could change it."""

from collections.abc import Sequence
from html import escape

from complemap.maps.report.content import Answer, Content, Finding, Pick
from complemap.maps.report.markup import aside, links, paragraph


def opening(content: Content) -> tuple[str, Sequence[str], Sequence[Finding]]:
    """Give the answer as HTML, the warnings that stand beside it, and the findings that are left."""
    if answer := content.answer:
        body = paragraph(answer.text) + _picks(answer, content)
        return _screen(answer.heading, body, answer.warnings), answer.warnings, content.findings
    if not content.findings:
        return "", (), ()
    first, *others = content.findings
    warnings, text = _doubts(first, content), first.text
    for warning in warnings:
        text = text.removesuffix(warning).rstrip()
    return _screen(first.heading, paragraph(text) + links(first), warnings), warnings, others


def _doubts(finding: Finding, content: Content) -> list[str]:
    """List the warnings of a finding's layer, or of all if it has none, and the findings that qualify it."""
    layers = [entry.layer for entry in content.entries if finding.layer in ("", entry.layer.name)]
    others = [f"{each.heading}: see the findings." for each in content.findings[1:] if each.doubt]
    return [*dict.fromkeys(warning for layer in layers for warning in layer.warnings), *others]


def _screen(heading: str, body: str, warnings: Sequence[str]) -> str:
    doubts = aside("doubts", "What could change this", warnings)
    return f'<section id="answer"><div><h2>{escape(heading)}</h2>{body}</div>{doubts}</section>'


def _picks(answer: Answer, content: Content) -> str:
    paged = {section.site for section in content.sections}
    items = (_pick(n, pick, answer.layer, n in paged) for n, pick in enumerate(answer.picks, start=1))
    more = '<div class="links"><a href="#table-sites">All the sites, in a table</a></div>'
    return f'<ol id="picks">{"".join(items)}</ol>{more}' if answer.picks else ""


def _pick(rank: int, pick: Pick, layer: str, paged: bool) -> str:
    name = escape(pick.name)
    page = f'<a class="page" href="#site-{rank}" aria-label="Plant of site {rank}">Plant</a>' * paged
    return (
        f'<li><span class="pin sites">{rank}</span>'
        f'<a class="name" href="#explore" data-layer="{escape(layer)}" data-site="{rank}">{name}</a>'
        f'<b>{escape(pick.value)}</b><span class="quiet">{escape(pick.detail)} {page}</span></li>'
    )

"""The page's words as HTML. They can be read where scripts do not run."""

import re
from base64 import b64encode
from collections.abc import Sequence
from html import escape

from complemap.maps.report.content import Content, Finding, Section, Sheet
from complemap.maps.report.markup import aside, bullets, links, paragraph
from complemap.maps.report.opening import opening

_SYNTHETIC = "Synthetic data. These maps show how the method works; they say nothing about the real place."
_CREDITS = (
    "Outlines and towns: Natural Earth.",
    "Colours: Crameri, Scientific colour maps, doi:10.5281/zenodo.1243862.",
    "Map viewer: Leaflet, by Volodymyr Agafonkin (BSD 2-Clause licence).",
)


def sections(content: Content, omissions: Sequence[str]) -> dict[str, str]:
    """Give the HTML for each of the template's fields."""
    layers = [entry.layer for entry in content.entries]
    warnings = _warnings(content)
    synthetic = any(layer.synthetic for layer in layers)
    credits = (f"Data: {credit}" for layer in layers for credit in layer.credit.split("; ") if credit)
    answer, beside, findings = opening(content)
    return {
        "title": escape(content.title),
        "subtitle": escape(content.subtitle),
        "banner": f'<p id="synthetic" role="alert">{_SYNTHETIC}</p>' if synthetic else "",
        "answer": answer,
        "warnings": aside("warnings", "Read with care", [each for each in warnings if each not in beside]),
        "omissions": aside("omissions", "What this page leaves out", omissions),
        "findings": _findings(findings),
        "sections": "".join(map(_section, content.sections)),
        "sources": bullets(content.sources),
        "methods": _methods(content),
        "notes": bullets([*content.notes, *warnings] or ["Nothing had to be assumed."]),
        "citations": bullets([*(layer.tags.get("citation", "") for layer in layers), *credits, *_CREDITS]),
        "made_by": escape(content.made_by),
    }


def _warnings(content: Content) -> list[str]:
    """List each warning once, less those that another repeats for more sources. "This index" is named."""
    named: dict[str, str] = {}
    for entry in content.entries:
        for warning in entry.layer.all_warnings:
            named.setdefault(warning, warning.replace("This index", f"The {entry.group}"))
    words = {text: set(re.findall(r"[\w.]+", text)) for text in named.values()}
    coarse = [each for text, each in words.items() if text.startswith("Coarse")]
    return [text for text, own in words.items() if not any(own < other for other in coarse)]


def _findings(findings: Sequence[Finding]) -> str:
    cards = "".join(
        f"<article><h3>{escape(each.heading)}</h3>{paragraph(each.text)}{links(each)}</article>"
        for each in findings
    )
    return f'<h2>Findings</h2><div class="cards">{cards}</div>' if cards else ""


def _section(section: Section) -> str:
    parts = [f"<p>{escape(text)}</p>" for text in section.paragraphs]
    for path, words in section.pictures:
        picture = b64encode(path.read_bytes()).decode()
        parts.append(f'<img src="data:image/png;base64,{picture}" alt="{escape(words)}">')
    heading, body = (
        escape(section.heading[:1].upper() + section.heading[1:]),
        "".join([*parts, *map(_sheet, section.sheets)]),
    )
    if section.folded is None:
        return f'<section class="annex"><h2>{heading}</h2>{body}</section>'
    summary = f"<summary><h3>{heading}</h3></summary>"
    name = f' id="site-{section.site:d}"' * bool(section.site)
    return f'<details class="annex"{name}{" open" * (not section.folded)}>{summary}{body}</details>'


def _sheet(sheet: Sheet) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = ["label"] * sheet.labels + ["number"] * len(cells)
        inner = (
            f'<{tag} class="{kind}">{escape(cell)}</{tag}>' for kind, cell in zip(kinds, cells, strict=False)
        )
        return f"<tr>{''.join(inner)}</tr>"

    body, caption = "".join(row("td", cells) for cells in sheet.rows), escape(sheet.caption)
    return (
        f'<p class="quiet">{caption}</p><div class="sheet" tabindex="0" role="group" aria-label="{caption}">'
        f"<table><thead>{row('th', sheet.headings)}</thead><tbody>{body}</tbody></table></div>"
    )


def _methods(content: Content) -> str:
    groups: dict[str, dict[str, None]] = {}
    for entry in content.entries:
        if method := entry.layer.tags.get("method"):
            groups.setdefault(entry.group, {})[method] = None
    terms = (f"<dt>{escape(name)}</dt><dd>{escape(' '.join(texts))}</dd>" for name, texts in groups.items())
    return f"<dl>{''.join(terms)}</dl>"

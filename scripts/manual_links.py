"""A MkDocs hook that copies into the site the files outside docs/ that the manual links to.

The pages link to them as ../PATH, which GitHub follows. MkDocs still reports a link whose file is missing.
"""

import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
COPIES = "repository"
LINK = re.compile(r"\]\(([^)#:]+)[)#]")


def on_files(files, config):
    pages, copied = list(DOCS.glob("*.md")), set()
    while pages:
        page = pages.pop()
        for target in LINK.findall(page.read_text(encoding="utf-8")):
            path = (page.parent / target).resolve()
            if path.is_file() and not path.is_relative_to(DOCS) and path not in copied:
                copied.add(path)
                pages += [path] if path.suffix == ".md" else []
    for path in sorted(copied):
        name = f"{COPIES}/{path.relative_to(ROOT).as_posix()}"
        files.append(
            File.generated(config, name, abs_src_path=str(path), inclusion=InclusionLevel.NOT_IN_NAV)
        )
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri.startswith(f"{COPIES}/"):
        return markdown
    return markdown.replace("](../", f"]({COPIES}/")

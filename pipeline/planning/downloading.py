"""Downloads into the cache: their size said first, then a few at a time under a progress bar."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import date
from pathlib import Path
from typing import Any

from complemap.grids.fetch.cache import obtain
from complemap.grids.fetch.order import Download
from complemap.grids.sizes import in_words
from complemap.progress import Reporter

AT_ONCE = 4

Wanted = tuple[Download, Path]  # with its service's folder


def size_in_words(downloads: Sequence[Download]) -> str:
    size = sum(each.size for each in downloads)
    return f"{len(downloads):,} files" + f", about {in_words(size)}" * bool(size)


def download_all(label: str, wanted: Sequence[Wanted], reporter: Reporter) -> None:
    """Get whatever the cache lacks. Downloads go one at a time, unless all of them may go together."""
    missing = {
        folder / each.name: (each, folder) for each, folder in wanted if not (folder / each.name).exists()
    }
    if not missing:
        return
    downloads, folders = zip(*missing.values(), strict=True)
    reporter.say(f"{label}: downloading {size_in_words(downloads)}, to {folders[0]}")
    with reporter.bar("Fetching", len(missing)) as advance:
        if not all(each.together for each in downloads):
            for each in missing.values():
                obtain(*each)
                advance()
            return
        pool = ThreadPoolExecutor(AT_ONCE)
        try:
            for done in as_completed([pool.submit(obtain, *each) for each in missing.values()]):
                done.result()
                advance()
        finally:
            pool.shutdown(cancel_futures=True)


def record(
    name: str, provider: str, credit: str, version: str | None, files: Sequence[Path]
) -> dict[str, Any]:
    """Describe a download for the manifest. `name` is that of the source or the key that asked for it."""
    retrieved = date.fromtimestamp(max(file.stat().st_mtime for file in files)).isoformat()
    return {"for": name, "provider": provider, "version": version, "retrieved": retrieved, "credit": credit}

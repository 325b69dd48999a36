"""What `cache` does and prints."""

from collections.abc import Iterator, Sequence

from complemap.grids.fetch.cache import cache_root
from complemap.grids.fetch.upkeep import Holding, clear, holdings
from complemap.grids.sizes import in_words


def cache_lines(services: Sequence[str], clearing: bool) -> Iterator[str]:
    """Describe the cache of some services, or of all, and clear it if asked."""
    found = holdings(services)
    yield f"Downloads are kept in {cache_root()}"
    for holding in found:
        if clearing:
            clear(holding)
        yield f"  {holding.folder.name:11} {_contents(holding)}"
    yield f"{'Freed' if clearing else 'In all'}: {_amount(found)}"


def _contents(holding: Holding) -> str:
    if holding.linked:
        return f"a link to {holding.folder.resolve()}, which is neither counted nor cleared"
    return _amount([holding])


def _amount(found: Sequence[Holding]) -> str:
    files = sum(each.files for each in found)
    return f"{files:,} file{'s' * (files != 1)}, {in_words(sum(each.size for each in found))}"

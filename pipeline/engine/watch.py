"""Checks on the values that ride along with the one pass that reads them."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from complemap.engine.saved import lost
from complemap.grids.compiled import Field
from complemap.grids.errors import Note
from complemap.grids.quality.plausibility import Probe, doubts
from complemap.grids.quality.screening import Screen
from complemap.sources.feeds import Feed, Tap

PROBED_CELLS = 16  # of each patch
PROBED_PATCHES = 4


@dataclass
class _Watched:
    """Stands in for a tap's data. It screens each block, and keeps the series of a few cells."""

    data: Any
    screen: Screen
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    kept: list[Field] = field(default_factory=list)

    def __getitem__(self, key: tuple[slice, slice, slice]) -> Field:
        block = self.screen(self.data[key])
        self.kept.append(block[:, self.rows - key[1].start, self.columns - key[2].start])
        return block


def _probed(tap: Tap) -> NDArray[np.intp]:
    """Cells spread over all those that the cube reaches."""
    reached = np.flatnonzero(np.diff(tap.weights.starts))
    return reached[
        np.unique((np.arange(PROBED_CELLS) * 0.618034 % 1 * reached.size).astype(int))[: reached.size]
    ]


def _main(feed: Feed) -> Tap:
    return next(iter(feed.taps.values()))


@contextmanager
def watching(feed: Feed, screens: Mapping[str, Screen], log: Path) -> Iterator[Feed]:
    """The feed, with impossible values as gaps. What is read of it, in order, is logged on leaving."""
    watched = {}
    for quantity, tap in feed.taps.items():
        entries = tap.weights.starts[_probed(tap)]
        screen = replace(screens[quantity], dropped={})
        watched[quantity] = _Watched(tap.data, screen, tap.weights.y[entries], tap.weights.x[entries])
    yield replace(feed, taps={name: replace(tap, data=watched[name]) for name, tap in feed.taps.items()})
    arrays: dict[str, Any] = {}
    for quantity, each in watched.items():
        arrays[quantity] = np.concatenate(each.kept)
        arrays[f"{quantity} dropped"] = np.array([(each.screen.seen, 0), *each.screen.dropped.items()], float)
    np.savez(packed := io.BytesIO(), **arrays)
    log.with_suffix(".part").write_bytes(packed.getbuffer())
    log.with_suffix(".part").replace(log)


def read_log(log: Path) -> dict[str, Any] | None:
    """None if it is missing or damaged."""
    try:
        with np.load(log) as arrays:
            return dict(arrays)
    except (OSError, ValueError, EOFError, BadZipFile):
        return None


Logged = tuple[Feed, list[Path]]  # a source in one patch, and its logs in order of time


def _logs(paths: Iterable[Path]) -> Iterator[dict[str, Any]]:
    """One at a time, since together they hold the whole record of some cells in every patch."""
    for path in paths:
        if (log := read_log(path)) is None:
            raise lost(path)
        yield log


def findings(screens: Mapping[str, Screen], patches: Sequence[Logged]) -> list[Note]:
    """Sentences on one source."""
    totals = {quantity: replace(screens[quantity], dropped={}) for quantity in patches[0][0].taps}
    with_values: dict[int, Logged] = {}
    for number, (feed, paths) in enumerate(patches):
        for log in _logs(paths):
            for quantity, screen in totals.items():
                (seen, _), *dropped = log[f"{quantity} dropped"].tolist()
                screen.add(int(seen), {example: int(count) for example, count in dropped})
            if not np.isnan(log[_parts(feed)[0]]).all():
                with_values[number] = feed, paths
    found = [screen.note for screen in totals.values() if screen.note]
    chosen = list(with_values.values()) or patches
    quantity, probe = next(iter(screens)), _probe(chosen[:: -(-len(chosen) // PROBED_PATCHES)])
    return found + [doubt.about(screens[quantity].origin) for doubt in doubts(probe)]


def _parts(feed: Feed) -> list[str]:
    """Of the main quantity. Global irradiance may have been read as its two parts."""
    in_parts = "ghi" not in feed.taps and "direct" in feed.taps
    return ["direct", "diffuse"] if in_parts else [next(iter(feed.taps))]


def _probe(patches: Sequence[Logged]) -> Probe:
    feed = patches[0][0]
    parts = _parts(feed)
    columns = [np.vstack([sum(log[part] for part in parts) for log in _logs(paths)]) for _, paths in patches]
    values = np.hstack(columns)
    lon, lat = np.hstack([np.array([each.lon, each.lat])[:, _probed(_main(each))] for each, _ in patches])
    return Probe("ghi" if len(parts) > 1 else parts[0], values, feed.timeline, lon, lat)
